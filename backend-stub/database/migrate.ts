import { TwomesError } from "../../protocol/errors.js";
import type { Transaction } from "./database.js";
import { migrationsFor } from "./schema.js";
import { firstRow } from "./sql.js";

/** Brings the schema up to date, and gives the version that it had: 0 for a new database. */
export async function migrate(transaction: Transaction): Promise<number> {
  await transaction.lockGlobally();
  await transaction.run("CREATE TABLE IF NOT EXISTS schema_migration (version INTEGER PRIMARY KEY)");
  const sql = "SELECT max(version) AS version FROM schema_migration";
  const found = (await firstRow<{ version: number | null }>(transaction, sql))?.version ?? 0;
  const migrations = migrationsFor(transaction.dialect);
  if (found > migrations.length) {
    const versions = `its schema is version ${found}, and this release knows up to ${migrations.length}`;
    throw new TwomesError("database-too-new", `The database is newer than this server: ${versions}. Update twomes.`);
  }
  for (const [index, statements] of migrations.entries()) {
    if (index < found) continue;
    for (const statement of statements) await transaction.run(statement);
    await transaction.run("INSERT INTO schema_migration (version) VALUES (?)", [index + 1]);
  }
  return found;
}
