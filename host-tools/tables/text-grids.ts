import { CsvError, parse } from "csv-parse/sync";
import { decodeText } from "../text-encoding.js";
import { type Grid, looksLikeValue, tidyCell } from "./grid.js";

/** The comma is last, so that in a file of one column `812,345` stays whole. */
const SEPARATORS = ["\t", ";", "|", ","];

const NOT_CLOSED = 'a quotation mark (") that is not closed. Close it or remove it.';
const DITTO = 'a ditto mark ("), which would hide the next row. Write out what each such mark stands for.';

/** Two marks that each fill a cell read as one quoted cell, from the end of the first cell to the start of the second. */
function isBetweenDittoMarks(lines: readonly string[][], width: number): boolean {
  const fields = lines.flat();
  const separatorCount = fields.length - lines.length;
  // Text that only has a line break at both ends is no sign of it.
  const touchesSeparator = [lines[0], lines.at(-1)].some((line = []) => line.length > 1);
  return fields[0] === "" && fields.at(-1) === "" && touchesSeparator && separatorCount >= width - 1;
}

/** An address has a comma too, so two fields prove nothing unless one is a home's value. */
function looksLikeRow(fields: readonly string[], width: number): boolean {
  return fields.length >= Math.max(width, 3) || (fields.length > 1 && fields.some(looksLikeValue));
}

function split(text: string, separator: string): Grid {
  const rows: string[][] = [];
  const rowsHidingRows: number[] = [];
  let damage: string | undefined;
  const judgeLines = (cell: string, width: number): void => {
    const lines = cell.split(/[\r\n]+/).map((line) => line.split(separator).map(tidyCell));
    // A stray mark swallows every row up to the next mark. The parser then leaves it at the start of the cell.
    const isStray = /^".*\n/.test(tidyCell(cell));
    if (isBetweenDittoMarks(lines, width)) damage ??= `Row ${rows.length} has ${DITTO}`;
    else if (isStray) damage ??= `Row ${rows.length} has ${NOT_CLOSED}`;
    else if (rowsHidingRows.at(-1) !== rows.length && lines.slice(1).some((line) => looksLikeRow(line, width)))
      rowsHidingRows.push(rows.length);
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
        for (const cell of cells) if (/[\r\n]/.test(cell)) judgeLines(cell, cells.length);
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The library's own message quotes the file, which may hold residents' names.
    damage ??= `Row ${rows.length + 1} has ${NOT_CLOSED}`;
  }
  return { rows, separator, damage, rowsHidingRows };
}

/** The text split at each separator in use. The one that yields the best header is the right one. */
export function textGrids(bytes: Buffer): Grid[] {
  const text = decodeText(bytes);
  return SEPARATORS.map((separator) => split(text, separator));
}
