import type { FileHandle } from "node:fs/promises";
import { DatabaseSync } from "@photostructure/sqlite";
import { isoTime } from "../time.js";
import type { Database, Transaction } from "./database.js";
import { namelessFile } from "./scratch.js";
import { firstRow } from "./sql.js";

const SAVE_SETTING = "INSERT INTO setting VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value";

/** One SQLite file that carries its time, and can be read from a read-only disk. */
export function makeBackup(database: Database, nowS: number): Promise<FileHandle> {
  return namelessFile(async (path) => {
    await database.backUp(path);
    const copy = new DatabaseSync(path);
    try {
      copy.exec("PRAGMA synchronous = OFF; PRAGMA journal_mode = DELETE; PRAGMA user_version = 0");
      copy.exec(`INSERT OR REPLACE INTO setting VALUES ('backup_at', '${nowS}')`);
    } finally {
      copy.close();
    }
  });
}

/** Unix seconds, if this database is a backup that has not been served yet. */
export async function backupTimeOf(transaction: Transaction): Promise<number | undefined> {
  const row = await firstRow<{ value: string }>(transaction, "SELECT value FROM setting WHERE name = 'backup_at'");
  return row && Number(row.value);
}

/** From here on, a device that shows that it has changed since the backup is flagged. */
export async function markRestored(transaction: Transaction, backupAtS: number, nowS: number): Promise<void> {
  await transaction.run("DELETE FROM setting WHERE name = 'backup_at'");
  await transaction.run(SAVE_SETTING, ["restored_at", String(nowS)]);
  await transaction.run(SAVE_SETTING, ["restored_backup_at", String(backupAtS)]);
}

export function whatARestoreUndoes(backupAtS: number): string {
  return [
    `Everything after ${isoTime(backupAtS)} is undone:`,
    "- Homes erased since then are back. Erase them again.",
    "- Links made or ended since then are undone: a device that moved is back in its former home.",
    "- Later homes, devices, staff tokens and measurements are gone, and staff removed since then are back.",
    "A device that shows that it has changed is flagged, and its data is held until `twomes device confirm`.",
    "Older firmware may move without showing it. Unlink the devices that you know to have moved.",
  ].join("\n");
}
