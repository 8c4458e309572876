import { parseNumber } from "../time.js";
import { type Cell, type Column, numberText, rowsText, type Table } from "./table.js";

/** Also after a semicolon, tab or line end: a spreadsheet set to another separator starts a cell there. */
const FORMULA_START = /^(?=[\t\r])|(?<=^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g;

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. Numbers are left alone. */
export function csvCell(text: string): string {
  if (/^[\w.:]*$/.test(text)) return text;
  const inert = parseNumber(text) === undefined ? text.replace(FORMULA_START, "'") : text;
  return /[",;\s]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export function csvLine(cells: readonly (string | number)[]): string {
  return `${cells.map((cell) => csvCell(String(cell))).join()}\n`;
}

export async function* csvLines({ columns, batches }: Table): AsyncGenerator<string> {
  yield csvLine(columns.map(({ name }) => name));
  for await (const batch of batches) {
    const spell = (cell: Cell, { type }: Column, index: number): string => {
      const comma = index === 0 ? "" : ",";
      if (typeof cell === "number") return comma + (type === "time" ? batch.zone.isoTime(cell) : numberText(cell));
      return comma + csvCell(cell ?? "");
    };
    yield rowsText(columns, batch, spell, "\n");
  }
}
