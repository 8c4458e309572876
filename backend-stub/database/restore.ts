import { existsSync, realpathSync, statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { DatabaseSync } from "@photostructure/sqlite";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { backupTimeOf, markRestored } from "./backup.js";
import { copyIntoEmpty } from "./copy.js";
import type { Reader, Transaction } from "./database.js";
import { openDatabase } from "./open.js";
import { firstRow } from "./sql.js";
import { logOf, refuseForeignLog } from "./sqlite-log.js";

const LAST_EVENT = `SELECT max(time) AS time FROM (
  SELECT max(created_at) AS time FROM account UNION SELECT max(created_at) FROM device
  UNION SELECT max(linked_at) FROM link UNION SELECT max(unlinked_at) FROM link UNION SELECT max(activated_at) FROM link
  UNION SELECT max(last_heard_at) FROM link_activity) AS events`;

export interface Restored {
  readonly backupAtS: number;
  /** False for a file that does not carry its time, which is then that of the last thing that happened in it. */
  readonly isDated: boolean;
}

/** Copies an SQLite file, of this release or an earlier one, into a new database. The file is only read. */
export async function restoreBackup(
  path: string,
  target: string,
  onRows: (count: number) => void,
  warn: (text: string) => void = () => {},
): Promise<Restored> {
  const source = openToRead(path);
  if (existsSync(target) && realpathSync(target) === realpathSync(path)) {
    source.close();
    throw new TwomesError("database-not-empty", "The target is the backup itself. Name a new one.");
  }
  try {
    return await openDatabase(target, { claim: { warn } }, async (database) => {
      const restore = async (transaction: Transaction): Promise<Restored> => {
        await copyIntoEmpty(source, transaction, onRows);
        const datedS = await backupTimeOf(transaction);
        const backupAtS = datedS ?? (await firstRow<{ time: number | null }>(transaction, LAST_EVENT))?.time ?? 0;
        await markRestored(transaction, backupAtS, Math.floor(Date.now() / 1000));
        return { backupAtS, isDated: datedS !== undefined };
      };
      const restored = await database.transaction(restore, { isLong: true });
      await database.close();
      return restored;
    });
  } finally {
    source.close();
  }
}

function openToRead(given: string): Reader & { close(): void } {
  const unusable = (cause?: unknown): TwomesError => {
    const why = cause ? `, or is damaged (${messageOf(cause)})` : "";
    return new TwomesError("not-a-backup", `${given} is not a backup${why}. Name a file that \`twomes backup\` wrote.`);
  };
  const file = statSync(given, { throwIfNoEntry: false });
  if (!file?.isFile() || file.size === 0) throw unusable();
  const path = realpathSync(given);
  refuseForeignLog(path);
  // Unless it is immutable, SQLite makes files beside it. But a server's own file must be read with its log.
  const location = existsSync(logOf(path)) ? path : `${pathToFileURL(path)}?immutable=1`;
  const connection = new DatabaseSync(location, { readOnly: true, open: false });
  const close = (): void => void (connection.isOpen && connection.close());
  try {
    connection.open();
    connection.exec("BEGIN; SELECT version FROM schema_migration");
    // SQLite would read the missing end of a last page as zeros.
    const { page_size } = connection.prepare("PRAGMA page_size").get();
    if (location !== path && file.size % page_size !== 0) throw new Error("its end is missing");
  } catch (error) {
    close();
    throw unusable(error);
  }
  return {
    async all(sql, parameters = []) {
      try {
        return connection.prepare(sql).all(...parameters);
      } catch (error) {
        throw unusable(error);
      }
    },
    close,
  };
}
