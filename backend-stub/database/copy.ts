import { TwomesError } from "../../protocol/errors.js";
import type { Database, Reader, SqlValue, Transaction } from "./database.js";
import { migrate } from "./migrate.js";
import { PRIMARY_KEYS } from "./schema.js";
import { BulkStatement, placeholders } from "./sql.js";

const PAGE_ROWS = 960;

type Row = Record<string, SqlValue>;

/** Copies everything, or nothing, between any two dialects. The source must have the current schema, and hold still. */
export function copyIntoEmpty(source: Reader, target: Database, onRows?: (count: number) => void): Promise<void> {
  return target.transaction(async (transaction) => {
    if ((await migrate(transaction)) !== 0) {
      throw new TwomesError("database-not-empty", "The target already holds a Twomes database. Name a new one.");
    }
    for (const [table, key] of Object.entries(PRIMARY_KEYS)) {
      let insert: BulkStatement | undefined;
      for await (const rows of pagesOf(source, table, key)) {
        const columns = Object.keys(rows[0] ?? {}).join();
        insert ??= new BulkStatement((values) => `INSERT INTO ${table} (${columns}) VALUES ${values}`);
        for (const statement of insert.over(rows.map(Object.values))) await transaction.run(...statement);
        onRows?.(rows.length);
      }
      if (key[0] === "id") await continueIds(transaction, table);
    }
  });
}

async function* pagesOf(source: Reader, table: string, key: string[]): AsyncGenerator<Row[]> {
  const order = `ORDER BY ${key.join()} LIMIT ${PAGE_ROWS}`;
  const nextPage = `SELECT * FROM ${table} WHERE (${key.join()}) > ${placeholders(key.length)} ${order}`;
  let rows = await source.all<Row>(`SELECT * FROM ${table} ${order}`);
  while (rows.length > 0) {
    yield rows;
    const lastKey = key.map((column) => rows.at(-1)?.[column] ?? null);
    rows = await source.all<Row>(nextPage, lastKey);
  }
}

/** SQLite moves its counter past a given id by itself. */
async function continueIds(transaction: Transaction, table: string): Promise<void> {
  if (transaction.dialect !== "postgres") return;
  await transaction.all(`SELECT setval(pg_get_serial_sequence('${table}', 'id'), max(id)) FROM ${table}`);
}
