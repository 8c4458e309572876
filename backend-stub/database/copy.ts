import { TwomesError } from "../../protocol/errors.js";
import type { Reader, SqlValue, Transaction } from "./database.js";
import { migrate, schemaVersionOf } from "./migrate.js";
import { PRIMARY_KEYS } from "./schema.js";
import { BulkStatement, placeholders } from "./sql.js";

const PAGE_ROWS = 960;

type Row = Record<string, SqlValue>;

const TABLES = {
  sqlite: "SELECT name FROM sqlite_schema WHERE type = 'table'",
  postgres: "SELECT CAST(tablename AS TEXT) AS name FROM pg_tables WHERE schemaname = current_schema()",
};

/** Copies between any two dialects, and then brings the copy's schema up to date. The source must hold still. */
export async function copyIntoEmpty(
  source: Reader,
  target: Transaction,
  onRows?: (count: number) => void,
): Promise<void> {
  if ((await migrate(target, await schemaVersionOf(source))) !== 0) {
    throw new TwomesError("database-not-empty", "The target already holds a Twomes database. Name a new one.");
  }
  const tables = (await target.all<{ name: string }>(TABLES[target.dialect])).map(({ name }) => name);
  for (const [table, key] of Object.entries(PRIMARY_KEYS)) {
    if (!tables.includes(table)) continue;
    let insert: BulkStatement | undefined;
    for await (const rows of pagesOf(source, table, key)) {
      const columns = Object.keys(rows[0] ?? {}).join();
      insert ??= new BulkStatement((values) => `INSERT INTO ${table} (${columns}) VALUES ${values}`);
      for (const statement of insert.over(rows.map(Object.values))) await target.run(...statement);
      onRows?.(rows.length);
    }
    if (key[0] === "id") await continueIds(target, table);
  }
  await migrate(target);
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
