import type { Reader, SqlValue } from "./database.js";

/** Keeps the set of prepared statements small, and each far below the limit on parameters. */
const MAX_ROWS_PER_STATEMENT = 96;

export async function firstRow<Row>(reader: Reader, sql: string, parameters?: SqlValue[]): Promise<Row | undefined> {
  return (await reader.all<Row>(sql, parameters))[0];
}

export function placeholders(count: number): string {
  return `(${"?,".repeat(count - 1)}?)`;
}

export function* slices<Item>(items: readonly Item[], length: number = MAX_ROWS_PER_STATEMENT): Generator<Item[]> {
  for (let start = 0; start < items.length; start += length) yield items.slice(start, start + length);
}

/** Builds the statements that write many rows, a slice at a time. */
export class BulkStatement {
  readonly #build: (values: string) => string;
  readonly #sqlByRowCount: string[] = [];

  /** `build` is given the text that follows VALUES. */
  constructor(build: (values: string) => string) {
    this.#build = build;
  }

  *over(rows: readonly SqlValue[][]): Generator<[sql: string, parameters: SqlValue[]]> {
    for (const slice of slices(rows)) {
      const sql = this.#sqlByRowCount[slice.length] ?? this.#build(slice.map((row) => placeholders(row.length)).join());
      this.#sqlByRowCount[slice.length] = sql;
      // Several times faster than `flat`.
      const parameters: SqlValue[] = [];
      for (const row of slice) for (const value of row) parameters.push(value);
      yield [sql, parameters];
    }
  }
}
