import { statSync } from "node:fs";
import { TwomesError } from "../../protocol/errors.js";
import { copyIntoEmpty } from "./copy.js";
import { migrate } from "./migrate.js";
import { openDatabase } from "./open.js";

/** Copies an SQLite file into a new database. A backup made by an earlier release is migrated first, in place. */
export async function restoreBackup(path: string, target: string, onRows: (count: number) => void): Promise<void> {
  const notABackup = new TwomesError(
    "not-a-backup",
    `${path} is not a backup. Name a file that \`twomes backup\` wrote.`,
  );
  if (!statSync(path, { throwIfNoEntry: false })?.size) throw notABackup;
  const backup = await openDatabase(path, {}, (database) =>
    database.transaction(async (transaction) => {
      if ((await migrate(transaction)) === 0) throw notABackup;
      return database;
    }),
  );
  try {
    await openDatabase(target, {}, async (database) => {
      await copyIntoEmpty(backup, database, onRows);
      await database.close();
    });
  } finally {
    await backup.close();
  }
}
