import { createHash } from "node:crypto";
import type { Reader, Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import type { DeviceRow } from "./device-rows.js";
import { countValues, type UploadedValues } from "./upload.js";

// A restore undoes every move since its backup. A device that has moved has activated again, so the restored server
// does not know its session. That is all that the server can see of it.

/** True if the device asks for a session while all that the server knows of it comes from a restored backup. */
export async function hasChangedSinceBackup(reader: Reader, device: DeviceRow): Promise<boolean> {
  const backup = await firstRow<{ value: string }>(
    reader,
    "SELECT value FROM setting WHERE name = 'restored_backup_at'",
  );
  const lastNewsAtS = Math.max(device.linked_at ?? 0, device.activated_at ?? 0, device.last_heard_at ?? 0);
  return backup !== undefined && lastNewsAtS <= Number(backup.value);
}

/** Keeps an upload whole until staff confirm the home. Gives how many values that adds, which is 0 for a repeat. */
export async function holdUpload(transaction: Transaction, linkId: number, upload: UploadedValues): Promise<number> {
  const { receivedAtS, uploadTimeS, series, status } = upload;
  const added = await transaction.run(
    "INSERT INTO held (link_id, hash, upload) VALUES (?,?,?) ON CONFLICT DO NOTHING",
    [
      linkId,
      createHash("sha256").update(JSON.stringify(series)).digest("base64url"),
      JSON.stringify({ receivedAtS, uploadTimeS, series, status } satisfies UploadedValues),
    ],
  );
  return added * countValues(upload);
}

/** Removes and gives a link's held uploads, oldest first. */
export async function takeHeldUploads(transaction: Transaction, linkId: number): Promise<UploadedValues[]> {
  const rows = await transaction.all<{ upload: string }>("DELETE FROM held WHERE link_id = ? RETURNING upload", [
    linkId,
  ]);
  return rows
    .map(({ upload }): UploadedValues => JSON.parse(upload))
    .sort((left, right) => left.receivedAtS - right.receivedAtS);
}
