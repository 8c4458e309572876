import { messageOf, TwomesError } from "../../protocol/errors.js";
import { readUserFile } from "../flash/user-file.js";
import type { TableOptions } from "./column-options.js";
import type { Grid } from "./grid.js";
import { type Header, HeaderFinder, type Headings, looseSpelling } from "./header.js";
import { Table } from "./table.js";
import { textGrids } from "./text-grids.js";

export interface TableRequest extends TableOptions {
  readonly headings: Headings;
  /** A row without it is no header. */
  readonly requiredColumn?: string;
  /** Ends the sentence "It needs a row that names …". */
  readonly expectedHeader: string;
}

/** The first bytes of a zip file (xlsx, ods) and of a compound file (xls, or any workbook with a password). */
const WORKBOOK_SIGNATURES = ["504b0304", "d0cf11e0"];

const unreadable = (message: string, cause?: unknown) => new TwomesError("table-unreadable", message, { cause });

async function readSheets(path: string, bytes: Buffer): Promise<Grid[]> {
  const { workbookGrids } = await import("./workbook-grids.js");
  try {
    return workbookGrids(bytes);
  } catch (error) {
    const cause = /password/i.test(messageOf(error)) ? "has a password" : "is damaged, or is not a spreadsheet";
    throw unreadable(`${path} ${cause}. Save the table as a plain xlsx or CSV file.`, error);
  }
}

function findSheet(path: string, sheets: Grid[], finder: HeaderFinder, wanted?: string): Header | undefined {
  const list = (grids: Grid[]) => grids.map(({ sheet }) => JSON.stringify(sheet)).join(", ");
  if (wanted !== undefined) {
    const named =
      sheets.find(({ sheet }) => sheet === wanted) ??
      sheets.find(({ sheet = "" }) => looseSpelling(sheet) === looseSpelling(wanted));
    if (!named) throw unreadable(`${path} has no sheet ${JSON.stringify(wanted)}. Its sheets are ${list(sheets)}.`);
    return finder.find([named]);
  }
  const withHeader = sheets.filter((sheet) => finder.find([sheet]));
  if (withHeader.length > 1) {
    throw unreadable(`${path} has a table on each of the sheets ${list(withHeader)}. Choose one with --sheet NAME.`);
  }
  return finder.find(withHeader);
}

/** Reads a table as people save it. The content tells the format, whatever the file's name says. */
export async function readTable(path: string, request: TableRequest): Promise<Table> {
  const { headings, requiredColumn, expectedHeader, sheet } = request;
  const bytes = readUserFile(path);
  const finder = new HeaderFinder(headings, requiredColumn, request);
  const isWorkbook = WORKBOOK_SIGNATURES.includes(bytes.toString("hex", 0, 4));
  const grids = isWorkbook ? await readSheets(path, bytes) : textGrids(bytes);
  const header = isWorkbook ? findSheet(path, grids, finder, sheet) : finder.find(grids);

  const damage = header ? header.grid.damage : grids.find((grid) => grid.damage)?.damage;
  if (damage) throw unreadable(`${path}: ${damage}`);
  if (header) return new Table(path, header, finder);
  const lack = grids.some(({ rows }) => rows.some((cells) => cells.some(Boolean)))
    ? "has no header"
    : isWorkbook
      ? "has nothing"
      : "is empty";
  const where = isWorkbook ? " on a visible sheet" : "";
  throw unreadable(
    `${path} ${lack}${where}. It needs a row that names ${expectedHeader}. For other headings, give --column FIELD=HEADING.`,
  );
}
