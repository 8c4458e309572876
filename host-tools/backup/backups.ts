import { existsSync } from "node:fs";
import { whatARestoreUndoes } from "../../backend-stub/database/backup.js";
import { restoreBackup } from "../../backend-stub/database/restore.js";
import { isoTime } from "../../backend-stub/time.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import { type Output, UsageError } from "../cli/command.js";
import { saveWhole, watched } from "../export/download.js";
import { patientFetch } from "./patient-fetch.js";

const PROGRESS_EVERY_ROWS = 500_000;

export async function backUp(options: AdminOptions, output: Output, path: string): Promise<void> {
  const admin = adminClientFor(options, patientFetch);
  // It might be the live database.
  if (existsSync(path)) throw new UsageError(`${path} exists, and a backup replaces nothing. Name a new file.`);
  output.note("The server is copying its database…");
  const bytes = await saveWhole(watched(await admin.backup(), output), path);
  output.say(`Wrote ${path} (${bytes} bytes).`);
  output.result({ file: path, bytes });
}

export async function restore(options: { db: string }, output: Output, path: string): Promise<void> {
  let rows = 0;
  const onRows = (count: number): void => {
    rows += count;
    if (rows % PROGRESS_EVERY_ROWS < count) output.note(`${rows} rows so far…`);
  };
  const { backupAtS, isDated } = await restoreBackup(path, options.db, onRows, (text) =>
    output.note(`Warning: ${text}`),
  );
  output.say(`Restored ${rows} rows from ${path}.`);
  if (!isDated) output.note("This backup does not carry its time, so that of the last event in it is taken.");
  output.note(whatARestoreUndoes(backupAtS));
  output.result({ rows, backup_time: isoTime(backupAtS) });
}
