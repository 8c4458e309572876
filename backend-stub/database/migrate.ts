import { TwomesError } from "../../protocol/errors.js";
import type { Reader, Transaction } from "./database.js";
import { migrationsFor } from "./schema.js";
import { firstRow } from "./sql.js";

/** Brings the schema up to date or to `version`, and gives the version that it had: 0 for a new database. */
export async function migrate(transaction: Transaction, version?: number): Promise<number> {
  await transaction.lockGlobally();
  await transaction.run("CREATE TABLE IF NOT EXISTS schema_migration (version INTEGER PRIMARY KEY)");
  const found = await schemaVersionOf(transaction);
  const migrations = migrationsFor(transaction.dialect);
  const newest = Math.max(found, version ?? 0);
  if (newest > migrations.length) {
    const versions = `its schema is version ${newest}, and this release knows up to ${migrations.length}`;
    throw new TwomesError("database-too-new", `The database is newer than this server: ${versions}. Update twomes.`);
  }
  for (const [index, statements] of migrations.slice(0, version).entries()) {
    if (index < found) continue;
    for (const statement of statements) await transaction.run(statement);
    await transaction.run("INSERT INTO schema_migration (version) VALUES (?)", [index + 1]);
  }
  return found;
}

export async function schemaVersionOf(reader: Reader): Promise<number> {
  const sql = "SELECT max(version) AS version FROM schema_migration";
  return (await firstRow<{ version: number | null }>(reader, sql))?.version ?? 0;
}
