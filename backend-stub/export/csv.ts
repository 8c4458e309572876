import { parseNumber } from "../time.js";
import { type Cell, type Column, rowsText, type Table } from "./table.js";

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
      const text =
        typeof cell === "string"
          ? csvCell(cell)
          : cell === null
            ? ""
            : type === "time"
              ? batch.zone.isoTime(cell)
              : String(cell);
      return index === 0 ? text : `,${text}`;
    };
    yield rowsText(columns, batch, spell, "\n");
  }
}
