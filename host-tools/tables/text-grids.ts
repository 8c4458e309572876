import { isUtf8 } from "node:buffer";
import { CsvError, parse } from "csv-parse/sync";
// Node 20's own TextDecoder reads Windows-1252 as Latin-1, which loses its dashes and quotes.
import iconv from "iconv-lite";
import { type Grid, tidyCell } from "./grid.js";

/** The comma is last, so that in a file of one column `812,345` stays whole. */
const SEPARATORS = ["\t", ";", "|", ","];

const BYTE_ORDER_MARKS = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
  ["efbbbf", "utf-8"],
] as const;

function encodingOf(bytes: Buffer): string {
  const start = bytes.toString("hex", 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  // In UTF-16 every Latin letter, digit and separator has a zero byte, on the side that tells the byte order.
  const zerosAt = (parity: number) => bytes.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zerosAt(1) > bytes.length / 8) return "utf-16le";
  if (zerosAt(0) > bytes.length / 8) return "utf-16be";
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}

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
  const text = iconv.decode(bytes, encodingOf(bytes));
  return SEPARATORS.map((separator) => split(text, separator));
}
