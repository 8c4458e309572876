import { CsvError, parse } from "csv-parse/sync";
import { decodeText } from "../text-encoding.js";
import { type Grid, tidyCell } from "./grid.js";

/** The comma is last, so that in a file of one column `812,345` stays whole. */
const SEPARATORS = ["\t", ";", "|", ","];

function split(text: string, separator: string): Grid {
  const rows: string[][] = [];
  const damagedAt = (rowIndex: number): Grid => {
    return { rows, separator, damage: `Row ${rowIndex + 1} has a quotation mark (") that is not closed.` };
  };
  try {
    parse(text, {
      delimiter: separator,
      record_delimiter: ["\r\r\n", "\r\n", "\n", "\r"],
      relax_column_count: true,
      relax_quotes: true,
      ltrim: true,
      on_record: (cells) => {
        rows.push(cells.map(tidyCell));
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The library's own message quotes the file, which may hold residents' names.
    return damagedAt(rows.length);
  }
  // A stray mark swallows every row up to the next mark. The parser then leaves it at the start of the cell.
  const swallowing = rows.findIndex((cells) => cells.some((cell) => cell.startsWith('"') && cell.includes("\n")));
  return swallowing < 0 ? { rows, separator } : damagedAt(swallowing);
}

/** The text split at each separator in use. The one that yields the best header is the right one. */
export function textGrids(bytes: Buffer): Grid[] {
  const text = decodeText(bytes);
  return SEPARATORS.map((separator) => split(text, separator));
}
