/** Columns are as wide as their widest cell. */
export function textTable(header: string[], rows: (string | number | null)[][]): string {
  const lines = [header, ...rows.map((row) => row.map((cell) => String(cell ?? "-")))];
  const widths = header.map((_, column) =>
    lines.reduce((width, line) => Math.max(width, line[column]?.length ?? 0), 0),
  );
  const padded = lines.map((line) => line.map((cell, column) => cell.padEnd(widths[column] ?? 0)));
  return padded.map((line) => line.join("  ").trimEnd()).join("\n");
}

/** As `2021-08-12 13:50`. */
export function minuteText(time: string | null): string | null {
  return time === null ? null : time.slice(0, 16).replace("T", " ");
}
