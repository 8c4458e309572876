import { messageOf, TwomesError } from "../../protocol/errors.js";
import { type Database, DatabaseError } from "./database.js";
import { SqliteDatabase, type SqliteOptions } from "./sqlite.js";

export function isPostgresUrl(location: string): boolean {
  return /^postgres(ql)?:\/\//i.test(location);
}

/** SQLite would take another database's URL for a path, and an empty one for a database that vanishes. */
export function checkDatabaseLocation(location: string): void {
  if (location.trim() === "" || (!isPostgresUrl(location) && /^[a-z][a-z0-9+]+:\/\//i.test(location))) {
    throw new TwomesError("database", "The database must be an SQLite file's path or a postgres:// URL.");
  }
}

/** Opens a PostgreSQL URL or an SQLite file, and closes it again if `prepare` fails. */
export async function openDatabase<Prepared>(
  location: string,
  options: SqliteOptions,
  prepare: (database: Database) => Promise<Prepared>,
): Promise<Prepared> {
  checkDatabaseLocation(location);
  let database: Database | undefined;
  try {
    database = isPostgresUrl(location)
      ? await (await import("./postgres.js")).PostgresDatabase.open(location)
      : await SqliteDatabase.open(location, options);
    return await prepare(database);
  } catch (error) {
    await database?.close();
    if (!(error instanceof DatabaseError) && (database || error instanceof TwomesError)) throw error;
    // A URL may hold a password, so it is not repeated.
    const [name, cure] = isPostgresUrl(location)
      ? ["the PostgreSQL database", "Check the URL, and that the database exists and runs"]
      : [location, "Check that it is a Twomes database, in a folder that you may write to"];
    throw new TwomesError("database", `Cannot use ${name}: ${messageOf(error)}. ${cure}.`, { cause: error });
  }
}
