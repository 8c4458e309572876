import { setImmediate as nextTurn } from "node:timers/promises";
import type { ErasedAccount } from "../../protocol/api/admin.js";
import type { Database } from "../database/database.js";
import { lockAccount } from "./accounts.js";
import { devicesOfAccount } from "./device-rows.js";
import { unlinkDevice } from "./links.js";

const ROWS_PER_STEP = 2000;
const KEY = "device_id, property_id, time, value";

/**
 * The account goes in one step, after which its measurements are nobody's and appear nowhere.
 * Its links stay without an account, so that a late backlog from that home is recognised and not kept.
 */
export async function eraseAccount(database: Database, pseudonym: number, nowS: number): Promise<ErasedAccount> {
  const devices = await database.transaction(async (transaction) => {
    const { id } = await lockAccount(transaction, pseudonym);
    const everLinked = await transaction.all<{ id: number }>("SELECT device_id AS id FROM link WHERE account_id = ?", [
      id,
    ]);
    const deviceIds = everLinked.map((device) => device.id);
    await transaction.lock("device", deviceIds);
    const linked = await devicesOfAccount(transaction, id);
    for (const device of linked) await unlinkDevice(transaction, device, nowS);
    await transaction.run("DELETE FROM account WHERE id = ?", [id]);
    return linked.map(({ name }) => name);
  });
  const measurements = await purgeErasedLinks(database);
  await database.forgetDeleted();
  return { pseudonym, measurements, devices };
}

/** Deletes in short steps, between which uploads go on. Also runs at the start, to finish after a crash. */
export async function purgeErasedLinks(database: Database): Promise<number> {
  const links = await database.all<{ id: number; device_id: number }>(
    "SELECT id, device_id FROM link WHERE account_id IS NULL AND is_purged = 0",
  );
  let deleted = 0;
  for (const { id, device_id } of links) {
    for (const table of ["measurement", "set_aside"]) {
      const sql = `DELETE FROM ${table} WHERE (${KEY}) IN
        (SELECT ${KEY} FROM ${table} WHERE device_id = ? AND link_id = ? LIMIT ${ROWS_PER_STEP})`;
      for (let count = ROWS_PER_STEP; count > 0; await nextTurn()) {
        count = await database.transaction((transaction) => transaction.run(sql, [device_id, id]));
        deleted += count;
      }
    }
    await database.transaction(async (transaction) => {
      await transaction.run("DELETE FROM link_activity WHERE link_id = ?", [id]);
      await transaction.run("UPDATE link SET is_purged = 1, activated_at = NULL WHERE id = ?", [id]);
    });
  }
  return deleted;
}
