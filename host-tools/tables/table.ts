import { TwomesError } from "../../protocol/errors.js";
import { counted, rowList } from "./counted.js";
import { columnLetters, looksLikeValue } from "./grid.js";
import { type Header, type HeaderFinder, remarkOf } from "./header.js";

/** Thrown by a cell's parser. The message names the cause and the cure, and the table adds the place. */
export class CellError extends Error {}

export interface Row {
  /** As a spreadsheet shows it. */
  readonly number: number;
  readonly cells: readonly string[];
}

/** A column that no field is read from, and that the user has not dismissed. */
export interface UnreadColumn {
  readonly index: number;
  readonly heading: string;
  /** Its filled cells. They may be residents' names: judge them, and never show them. */
  readonly cells: readonly { readonly row: Row; readonly text: string }[];
}

/** A column that is read although its heading says more in brackets, and that the user has not chosen. */
export interface QualifiedColumn {
  readonly index: number;
  readonly heading: string;
  readonly column: string;
  readonly remark: string;
}

const MOST_PROBLEMS_SHOWN = 25;
const COMMENT = /^#(\s|$)/;
const TOTAL = /^(grand |sub|eind)?tota?al\b/i;
const NO_VALUE = /^([-–—]|n\/?a|n\.?v\.?t\.?|null|nan|none)$/i;
const UNIT = /^(\(\D*\)|\[\D*\]|° ?[a-z]?|deg(rees)?|graden)$/i;
const PLAIN_UNIT = /^(°? ?[neo]?|(decimal )?deg(rees)?|graden|wgs ?84|iana|stuks|pcs)$/i;
const SPREADSHEET_ERROR = /^(#[A-Z][A-Z/0.]*[!?]?|Err:\d+)$/;
const WORKBOOK_FAULTS: Record<string, string> = {
  "#DATE": "the spreadsheet made a date of this cell. Format it as a number and type the value again.",
  "#FORMULA": "this formula has no saved result. Open the file in a spreadsheet and save it again.",
};

/** A row of dashes, placeholders or other decoration is as good as empty. */
function holdsValue(cell: string): boolean {
  return /[\p{L}\p{N}]/u.test(cell) && !NO_VALUE.test(cell);
}

/** The rows below a header, and all that is wrong with them. Cells of unwanted columns never reach a message. */
export class Table {
  readonly rows: Row[] = [];
  /** What was left out, for the user to check. */
  readonly notes: string[] = [];
  readonly unreadColumns: UnreadColumn[] = [];
  readonly qualifiedColumns: QualifiedColumn[] = [];
  #units: readonly string[] = [];
  readonly #path: string;
  readonly #header: Header;
  readonly #problems: { rowNumber: number; text: string }[] = [];

  constructor(path: string, header: Header, finder: HeaderFinder) {
    this.#path = path;
    this.#header = header;
    finder.checkChoicesAgainst(header);
    this.#checkRowsAbove(finder);
    this.#collectRows(finder);
    this.#collectUnreadColumns(finder);
    this.#collectQualifiedColumns(finder);
  }

  has(column: string): boolean {
    return this.#header.columns.includes(column);
  }

  /** What the brackets in the column's heading and the row of units say. */
  unitsOf(column: string): string[] {
    return this.#indexesOf(column).flatMap((at) => [remarkOf(this.#header.cells[at] ?? ""), this.#units[at] ?? ""]);
  }

  /** For columns that a table may have only once. */
  refuseRepeats(...columns: string[]): void {
    for (const column of columns) {
      const letters = this.#indexesOf(column).map(columnLetters);
      if (letters.length > 1) this.complainOfHeader(`columns ${letters.join(" and ")} are both ${column}. Keep one.`);
    }
  }

  /** Whether the row has anything in this column, readable or not. */
  isFilled(row: Row, column: string): boolean {
    return this.#filledCells(row, column).length > 0;
  }

  /** Whether the row has anything in a column that is read. */
  isRead(row: Row): boolean {
    return this.#header.columns.some((column) => column && this.isFilled(row, column));
  }

  unreadCells(row: Row): string[] {
    return row.cells.filter((cell, index) => cell && !this.#header.columns[index]);
  }

  /** Stops at a column that would silently be left out or misread, as `reason` shows, until the user chooses. */
  refuseUnread({ index, heading }: UnreadColumn | QualifiedColumn, reason: string, field: string): void {
    const quoted = JSON.stringify(heading);
    const cure = `Read it with --column ${JSON.stringify(`${field}=${heading}`)}, or give --ignore-column ${quoted}.`;
    if (heading) this.complainOfHeader(`column ${columnLetters(index)} is headed ${quoted}, and ${reason}. ${cure}`);
    else
      this.complainOfHeader(`column ${columnLetters(index)} has no heading, and ${reason}. Give it one, or delete it.`);
  }

  /** The row's values under each heading of this column. A cell that `parse` refuses becomes a problem. */
  values<Value>(row: Row, column: string, parse: (text: string) => Value): Value[] {
    return this.#filledCells(row, column).flatMap(({ index, text }) => {
      try {
        if (!SPREADSHEET_ERROR.test(text)) return [parse(text)];
        throw new CellError(WORKBOOK_FAULTS[text] ?? `the cell shows the error ${text}. Mend its formula.`);
      } catch (error) {
        if (!(error instanceof CellError)) throw error;
        this.#addProblem(row.number, `, column ${columnLetters(index)} (${column}): ${error.message}`);
        return [];
      }
    });
  }

  complain(row: Row, message: string): void {
    this.#addProblem(row.number, `: ${message}`);
  }

  complainOfHeader(message: string): void {
    this.#addProblem(this.#header.rowIndex + 1, `: ${message}`);
  }

  /** Reports every problem at once, so that one round of edits mends the file. */
  throwIfFaulty(): void {
    const count = this.#problems.length;
    if (count === 0 && this.rows.length > 0) return;
    if (count === 0) {
      const summary = `${this.#path} has a header, but no rows below it.`;
      throw new TwomesError("table-invalid", [summary, ...this.notes].join("\n  "));
    }
    const lines = this.#problems.toSorted((a, b) => a.rowNumber - b.rowNumber).map(({ text }) => text);
    if (count > MOST_PROBLEMS_SHOWN)
      lines.splice(MOST_PROBLEMS_SHOWN, count, `and ${count - MOST_PROBLEMS_SHOWN} more`);
    const summary = `${this.#path} has ${counted(count, "problem")}, so nothing was done.`;
    throw new TwomesError("table-invalid", [summary, ...lines].join("\n  "));
  }

  #addProblem(rowNumber: number, rest: string): void {
    this.#problems.push({ rowNumber, text: `Row ${rowNumber}${rest}` });
  }

  #indexesOf(column: string): number[] {
    return this.#header.columns.flatMap((found, index) => (found === column ? [index] : []));
  }

  #filledCells(row: Row, column: string): { index: number; text: string }[] {
    return this.#indexesOf(column)
      .map((index) => ({ index, text: row.cells[index] ?? "" }))
      .filter(({ text }) => text && !NO_VALUE.test(text));
  }

  #collectUnreadColumns(finder: HeaderFinder): void {
    const { cells: headings, columns } = this.#header;
    const width = this.rows.reduce((widest, { cells }) => Math.max(widest, cells.length), headings.length);
    for (let index = 0; index < width; index++) {
      const heading = headings[index] ?? "";
      if (columns[index] || finder.isIgnored(heading)) continue;
      const cells = this.rows.map((row) => ({ row, text: row.cells[index] ?? "" }));
      const column = { index, heading, cells: cells.filter(({ text }) => text && !NO_VALUE.test(text)) };
      // A misspelt heading would silently give every row the default.
      const meant = finder.columnResembling(heading);
      if (meant && !this.has(meant)) this.refuseUnread(column, `that looks like ${meant}`, meant);
      else this.unreadColumns.push(column);
    }
    const named = this.unreadColumns.flatMap(({ heading }) => (heading ? JSON.stringify(heading) : []));
    if (named.length > 0) this.notes.unshift(`Columns that are not read: ${named.join(", ")}.`);
  }

  #collectQualifiedColumns(finder: HeaderFinder): void {
    for (const [index, heading] of this.#header.cells.entries()) {
      const column = this.#header.columns[index];
      const remark = remarkOf(heading);
      if (!column || PLAIN_UNIT.test(remark) || finder.isChosen(heading)) continue;
      this.qualifiedColumns.push({ index, heading, column, remark });
      const quoted = JSON.stringify(heading);
      this.notes.push(
        `Column ${quoted} is read as ${column}. If it is something else, give --ignore-column ${quoted}.`,
      );
    }
  }

  #isRowOfUnits(cells: readonly string[]): boolean {
    const wanted = cells.filter((cell, at) => cell && this.#header.columns[at] && !NO_VALUE.test(cell));
    return wanted.length > 0 && wanted.every((cell) => UNIT.test(cell));
  }

  #noteSkipped(rowNumbers: readonly number[], reason: string): void {
    if (rowNumbers.length > 0) this.notes.push(`Not read: ${rowList(rowNumbers)}, ${reason}`);
  }

  /** Titles may stand above the header, but so may another table, or rows that were sorted past it. */
  #checkRowsAbove(finder: HeaderFinder): void {
    const { grid, rowIndex } = this.#header;
    const doubtful: number[] = [];
    let earlier: { number: number; columns: (string | undefined)[] } | undefined;
    for (const [index, cells] of grid.rows.slice(0, rowIndex).entries()) {
      if (!cells.some(holdsValue)) continue;
      const columns = cells.map((cell) => finder.columnOf(cell));
      // A row of sets names a device type, which may be a heading too.
      if (columns.some(Boolean) && !cells.some(looksLikeValue)) earlier = { number: index + 1, columns };
      else if (COMMENT.test(cells.find(Boolean) ?? "")) continue;
      else if (earlier?.columns.some((column, at) => column && looksLikeValue(cells[at] ?? ""))) {
        const cure = "Put all rows under one header, or give each table a file of its own.";
        this.complainOfHeader(`this is a second header, after the one in row ${earlier.number}. ${cure}`);
        return;
      } else if (earlier || cells.some(looksLikeValue)) doubtful.push(index + 1);
    }
    this.#noteSkipped(doubtful, `above the header in row ${rowIndex + 1}. Move any home below it.`);
  }

  #collectRows(finder: HeaderFinder): void {
    const { grid, rowIndex, cells: headings, columns } = this.#header;
    const comments: number[] = [];
    const unheaded: number[] = [];
    for (const [index, cells] of grid.rows.entries()) {
      const first = cells.find(Boolean);
      if (index <= rowIndex || !first) continue;
      const row = { number: index + 1, cells };
      const isHeaderAgain = columns.every((column, at) => !column || finder.columnOf(cells[at] ?? "") === column);
      if (isHeaderAgain) continue;
      if (!cells.some(holdsValue)) continue;
      if (COMMENT.test(first)) {
        // `# 1` may be a row's number, with a home beside it.
        if (cells.slice(cells.indexOf(first) + 1).some(holdsValue)) comments.push(row.number);
      } else if (index === rowIndex + 1 && this.#isRowOfUnits(cells)) {
        this.#units = cells;
        this.notes.push(`Row ${row.number} gives units, and is not read.`);
      } else if (TOTAL.test(first) && !cells.some((cell) => /^8\d\d\D?\d{3}$/.test(cell))) {
        this.notes.push(`Row ${row.number} is a total, and is not read.`);
      } else if (grid.separator && cells.slice(headings.length).some(Boolean)) {
        const cure =
          grid.separator === ","
            ? 'Put text or numbers that hold a comma in quotation marks ("52,5"), or write decimals with a point.'
            : "Give the extra column a heading, or remove the extra separator.";
        this.complain(row, `it has ${cells.length} cells, but the header has ${headings.length}. ${cure}`);
      } else if (cells.some((cell, at) => cell && headings[at])) this.rows.push(row);
      else unheaded.push(row.number);
    }
    this.#noteSkipped(comments, "as a # at the start marks a comment. For a home, remove the #.");
    this.#noteSkipped(unheaded, "with values only in columns without a heading. For a home, move them or add one.");
    if (grid.rowsHidingRows?.length) {
      const where = rowList(grid.rowsHidingRows);
      this.notes.push(
        `In ${where}, lines that look like rows are read as one cell. For homes, remove the " around them.`,
      );
    }
  }
}

/** The cells that pass the test, if they are at least half of the column. One stray cell proves nothing. */
export function cellsThatMostly(
  { cells }: UnreadColumn,
  test: (text: string, row: Row) => unknown,
): UnreadColumn["cells"] {
  const passing = cells.filter(({ text, row }) => {
    try {
      return test(text, row);
    } catch (error) {
      if (error instanceof CellError) return false;
      throw error;
    }
  });
  return passing.length >= cells.length / 2 ? passing : [];
}
