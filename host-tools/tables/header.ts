import { distance } from "fastest-levenshtein";
import type { Grid } from "./grid.js";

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

const REMARK = /\(.*?\)|\[.*?\]/gs;
const SHORTEST_WORD_WITH_TYPOS = 7;
const MOST_TYPOS = 2;

export class HeaderFinder {
  readonly #columnBySpelling = new Map<string, string>();
  readonly #requiredColumn: string | undefined;

  constructor(headings: Headings, requiredColumn?: string) {
    this.#requiredColumn = requiredColumn;
    for (const [column, others] of Object.entries(headings)) {
      for (const heading of [column, ...others]) this.#columnBySpelling.set(looseSpelling(heading), column);
    }
  }

  /** `Latitude (°N)` and `Device type 2` count as `latitude` and `device type`. */
  columnOf(heading: string): string | undefined {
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
        if (count > bestCount || (count === bestCount && beatsTitle)) {
          best = { grid, rowIndex, cells, columns };
          bestCount = count;
        }
      }
    }
    return best;
  }
}
