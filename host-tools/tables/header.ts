import { distance } from "fastest-levenshtein";
import { UsageError } from "../cli/command.js";
import type { TableOptions } from "./column-options.js";
import { type Grid, looksLikeValue, tidyCell } from "./grid.js";

/** For each column that a reader wants, the other headings it may have. Its own name always counts. */
export type Headings = Readonly<Record<string, readonly string[]>>;

export interface Header {
  readonly grid: Grid;
  readonly rowIndex: number;
  readonly cells: readonly string[];
  /** For each cell, the wanted column that it heads. */
  readonly columns: readonly (string | undefined)[];
}

/** What is left of a heading or a name when case, spacing and punctuation do not count. */
export function looseSpelling(text: string): string {
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

/** Punctuation counts here, as the user may mean `#` or one of two headings that differ in little else. */
function exactSpelling(heading: string): string {
  return tidyCell(heading).replace(/\s+/g, " ").toLowerCase();
}

const REMARK = /\(.*?\)|\[.*?\]/gs;
const AXIS_OR_NAME = /^(lat|long?)\d*$/;
const SHORTEST_WORD_WITH_TYPOS = 7;
const MOST_TYPOS = 2;

/** What a heading says in brackets. */
export function remarkOf(heading: string): string {
  return (heading.match(REMARK) ?? []).map((remark) => remark.slice(1, -1).trim()).join(" ");
}

/** Long is a surname too, and headings are printed. Alone, it heads a column only if degrees stand below it. */
function mayBeResident({ grid, rowIndex, cells, columns }: Header): boolean {
  const at = columns.findIndex(Boolean);
  if (!AXIS_OR_NAME.test(looseSpelling(cells[at]?.replace(REMARK, "") ?? ""))) return false;
  return !grid.rows.some((below, index) => index > rowIndex && looksLikeValue(below[at] ?? ""));
}

export class HeaderFinder {
  readonly #columnBySpelling = new Map<string, string>();
  /** By the user's options. Undefined for a column that is to be ignored. */
  readonly #chosen = new Map<string, string | undefined>();
  readonly #requiredColumn: string | undefined;

  constructor(
    headings: Headings,
    requiredColumn: string | undefined,
    { column = [], ignoreColumn = [] }: TableOptions,
  ) {
    this.#requiredColumn = requiredColumn;
    for (const [column, others] of Object.entries(headings)) {
      for (const heading of [column, ...others]) this.#columnBySpelling.set(looseSpelling(heading), column);
    }
    for (const heading of ignoreColumn) this.#chosen.set(exactSpelling(heading), undefined);
    for (const [field, heading] of column) {
      const known = this.#columnBySpelling.get(looseSpelling(field));
      if (!known)
        throw new UsageError(`--column has no field ${field}. Give one of ${Object.keys(headings).join(", ")}.`);
      this.#chosen.set(exactSpelling(heading), known);
    }
  }

  isChosen(heading: string): boolean {
    return this.#chosen.has(exactSpelling(heading));
  }

  isIgnored(heading: string): boolean {
    return this.isChosen(heading) && !this.columnOf(heading);
  }

  /** A mistyped heading would leave its option without effect. */
  checkChoicesAgainst({ cells }: Header): void {
    const missing = [...this.#chosen.keys()].find((heading) => !cells.map(exactSpelling).includes(heading));
    if (missing !== undefined)
      throw new UsageError(`No column is headed ${JSON.stringify(missing)}. Check its spelling.`);
  }

  /** `Latitude (°N)` and `Device type 2` count as `latitude` and `device type`. */
  columnOf(heading: string): string | undefined {
    if (this.#chosen.size > 0 && this.#chosen.has(exactSpelling(heading)))
      return this.#chosen.get(exactSpelling(heading));
    // A whole line that was split at the wrong separator is no heading.
    if (/[,;|]/.test(heading.replace(REMARK, ""))) return undefined;
    const spelling = looseSpelling(heading.replace(REMARK, ""));
    return this.#columnBySpelling.get(spelling) ?? this.#columnBySpelling.get(spelling.replace(/\d\d?$/, ""));
  }

  /** The column that an unknown heading was probably meant for, as with `lattitude` or `Old pseudonym`. */
  columnResembling(heading: string): string | undefined {
    const spelling = looseSpelling(heading);
    for (const [known, column] of this.#columnBySpelling) {
      if (known.length < SHORTEST_WORD_WITH_TYPOS) continue;
      if (spelling.includes(known) || distance(spelling, known) <= MOST_TYPOS) return column;
    }
    return undefined;
  }

  /** The first of the rows that name the most wanted columns. Between equals a wide row beats a title. */
  find(grids: readonly Grid[]): Header | undefined {
    let best: Header | undefined;
    let bestCount = 0;
    for (const grid of grids) {
      for (const [rowIndex, cells] of grid.rows.entries()) {
        const columns = cells.map((cell) => this.columnOf(cell));
        if (this.#requiredColumn && !columns.includes(this.#requiredColumn)) continue;
        const count = new Set(columns.filter(Boolean)).size;
        const beatsTitle = best?.cells.filter(Boolean).length === 1 && cells.filter(Boolean).length > 1;
        if (count === 0 || count < bestCount || (count === bestCount && !beatsTitle)) continue;
        const header = { grid, rowIndex, cells, columns };
        if (count === 1 && mayBeResident(header)) continue;
        best = header;
        bestCount = count;
      }
    }
    return best;
  }
}
