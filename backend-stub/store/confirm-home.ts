import type { ConfirmedHome } from "../../protocol/api/admin.js";
import type { Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { EARLIEST_POSSIBLE_S } from "../limits.js";
import { Refused } from "../refused.js";
import { isoTime } from "../time.js";
import { lockAccount } from "./accounts.js";
import { deviceByName, lockDevice } from "./device-rows.js";
import { takeHeldUploads } from "./held.js";
import { countValues, type UploadedValues } from "./upload.js";
import { UploadBatch } from "./upload-batch.js";

interface FlaggedLink {
  id: number;
  account_id: number;
  linked_at: number;
  unlinked_at: number | null;
  flagged_at: number;
  latest_measurement_at: number | null;
  later_links: number;
}

interface Confirmation {
  readonly name: string;
  readonly pseudonym: number;
  /** When the device came to that home, if it is another one than the backup says. */
  readonly sinceS: number | undefined;
}

/** Ends a device's flag, and files what was held under the home that staff name. */
export async function confirmHome(
  transaction: Transaction,
  wanted: Confirmation,
  nowS: number,
): Promise<ConfirmedHome> {
  const { name, pseudonym } = wanted;
  const account = await lockAccount(transaction, pseudonym);
  const device = await lockDevice(transaction, await deviceByName(transaction, name));
  const link = await firstRow<FlaggedLink>(
    transaction,
    `SELECT link.*, latest_measurement_at,
       (SELECT count(*) FROM link AS later WHERE later.device_id = link.device_id AND later.id > link.id) AS later_links
     FROM link LEFT JOIN link_activity ON link_id = link.id WHERE device_id = ? AND flagged_at IS NOT NULL`,
    [device.id],
  );
  if (!link) throw new Refused(400, `${name} is not flagged, so there is nothing to confirm`);

  const uploads = await takeHeldUploads(transaction, link.id);
  await transaction.run("UPDATE link SET flagged_at = NULL WHERE id = ?", [link.id]);
  await transaction.run("UPDATE link_activity SET held_count = NULL WHERE link_id = ?", [link.id]);
  if (link.account_id !== account.id) {
    if (link.later_links > 0)
      throw new Refused(400, `${name} has been linked again. Only its former home can be named`);
    const leftAtS = Math.max(link.linked_at, link.latest_measurement_at ?? 0);
    const sinceS = wanted.sinceS ?? Math.max(leftAtS + 1, earliestTimeIn(uploads, link.flagged_at));
    if (sinceS < leftAtS || sinceS > (link.unlinked_at ?? nowS) + 1) {
      throw new Refused(400, `Give a time from ${isoTime(leftAtS)} to ${isoTime(link.unlinked_at ?? nowS)}`);
    }
    // With a time from staff, what came before it is the former home's. Without one, nothing held is older.
    await transaction.run("UPDATE link SET unlinked_at = ? WHERE id = ?", [wanted.sinceS ?? leftAtS, link.id]);
    await transaction.run(
      "INSERT INTO link (device_id, account_id, linked_at, unlinked_at, activated_at) VALUES (?,?,?,?,?)",
      [device.id, account.id, sinceS, link.unlinked_at, link.flagged_at],
    );
  }
  await new UploadBatch(transaction, new Map(), true).storeHeld(device.id, uploads);
  return { name, pseudonym, measurements: uploads.reduce((sum, upload) => sum + countValues(upload), 0) };
}

function earliestTimeIn(uploads: readonly UploadedValues[], atMostS: number): number {
  return uploads
    .flatMap(({ series }) => series.flatMap(({ measurements }) => measurements))
    .map((value) => ("timestamp" in value ? value.timestamp : atMostS))
    .reduce((earliestS, timeS) => (timeS >= EARLIEST_POSSIBLE_S ? Math.min(earliestS, timeS) : earliestS), atMostS);
}
