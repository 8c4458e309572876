import { METER_TIME_PROPERTIES } from "../../protocol/meter-properties.js";
import { parseNumber } from "../time.js";
import type { TimeZone } from "../time-zone.js";

/** What a spreadsheet keeps of a number, and what a double does. */
const MAX_WHOLE_DIGITS = 15;
const MAX_DIGITS = 17;

export interface Column {
  readonly name: string;
  /** A `time` is Unix seconds. A `value` is text as a device sent it, which may spell a number. */
  readonly type: "integer" | "number" | "text" | "time" | "value";
}

export type Cell = string | number | null;

/** Some rows, by column. A column whose rows all hold the same cell gives it once. */
export interface Batch {
  readonly length: number;
  readonly columns: readonly (Cell | Cell[])[];
  readonly zone: TimeZone;
  /** Its values are no numbers, whatever they look like. */
  readonly isText?: boolean;
}

/** What every format writes. */
export interface Table {
  readonly name: string;
  readonly columns: readonly Column[];
  readonly batches: AsyncIterable<Batch>;
}

export function columnsOf(types: Record<string, Column["type"]>): Column[] {
  return Object.entries(types).map(([name, type]) => ({ name, type }));
}

export function isTextProperty(name: string): boolean {
  return METER_TIME_PROPERTIES.some((property) => property === name);
}

/** The number that a value spells, unless that would lose something: the zeros of `007`, or the end of a long code. */
export function exactNumber(value: string): number | undefined {
  const number = parseNumber(value);
  if (number === undefined || /^\s*[+-]?0\d+\s*$/.test(value)) return undefined;
  if (value.length <= MAX_WHOLE_DIGITS) return number;
  const digits = value.replace(/e.*|\D/gi, "").replace(/^0+/, "");
  const fits = value.includes(".") ? digits.replace(/0+$/, "").length <= MAX_DIGITS : digits.length <= MAX_WHOLE_DIGITS;
  return fits ? number : undefined;
}

/** As `String`, whose results V8 caches. They would outlive their batch, and pile up until the next full collection. */
export function numberText(finite: number): string {
  return JSON.stringify(finite);
}

/** Gives the rows of a batch as one text. `spell` gives a cell with all that surrounds it, and sees a shared cell once. */
export function rowsText(
  columns: readonly Column[],
  batch: Batch,
  spell: (cell: Cell, column: Column, index: number) => string,
  rowEnd: string,
): string {
  const varying: { before: string; cells: Cell[]; column: Column; index: number }[] = [];
  let shared = "";
  for (const [index, column] of columns.entries()) {
    const cells = batch.columns[index] ?? null;
    if (Array.isArray(cells)) varying.push({ before: shared, cells, column, index });
    shared = Array.isArray(cells) ? "" : shared + spell(cells, column, index);
  }
  const after = shared + rowEnd;
  let text = "";
  for (let row = 0; row < batch.length; row++) {
    for (const { before, cells, column, index } of varying) text += before + spell(cells[row] ?? null, column, index);
    text += after;
  }
  return text;
}
