/** `1 device`, `2 devices`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

const MOST_ROWS_NAMED = 10;

/** `row 2`, `rows 2, 5`. */
export function rowList(numbers: readonly number[]): string {
  const more = numbers.length > MOST_ROWS_NAMED ? " and more" : "";
  return `${numbers.length === 1 ? "row" : "rows"} ${numbers.slice(0, MOST_ROWS_NAMED).join(", ")}${more}`;
}
