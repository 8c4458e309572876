import { setImmediate as nextTurn } from "node:timers/promises";
import type { ErasedAccount } from "../../protocol/api/admin.js";
import type { Database, Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { Refused } from "../refused.js";
import { lockAccount } from "./accounts.js";
import { devicesOfAccount } from "./device-rows.js";
import { unlinkDevice } from "./links.js";
import { storedPropertyIds, type ValueTable } from "./measurement-reader.js";
import { LEAD_S, NO_LINK } from "./ownership.js";

const ROWS_PER_STEP = 2000;

interface ErasedLink {
  id: number;
  device_id: number;
}

/**
 * The account goes in one step, after which its measurements are nobody's and appear nowhere.
 * Its links stay without an account, so that a late backlog from that home is recognised and not kept.
 */
export async function eraseAccount(
  database: Database,
  pseudonym: number,
  nowS: number,
  record?: (transaction: Transaction) => Promise<void>,
): Promise<ErasedAccount> {
  const { links, devices } = await database
    .transaction(async (transaction) => {
      await record?.(transaction);
      return deleteAccount(transaction, pseudonym, nowS);
    })
    .catch(async (error) => {
      // This may be the repeat of an erasure that failed after its account had gone.
      if (error instanceof Refused) await finishErasures(database);
      throw error;
    });
  return { pseudonym, measurements: await purge(database, links), devices };
}

/** Deletes what a crash or a failing database has left of erased homes. */
export async function finishErasures(database: Database): Promise<void> {
  const links = await database.all<ErasedLink>(
    "SELECT id, device_id FROM link WHERE account_id IS NULL AND is_purged = 0",
  );
  if (links.length > 0) await purge(database, links);
}

async function deleteAccount(
  transaction: Transaction,
  pseudonym: number,
  nowS: number,
): Promise<{ links: ErasedLink[]; devices: string[] }> {
  const { id } = await lockAccount(transaction, pseudonym);
  const links = await transaction.all<ErasedLink>("SELECT id, device_id FROM link WHERE account_id = ?", [id]);
  const deviceIds = links.map(({ device_id }) => device_id);
  await transaction.lock("device", deviceIds);
  await checkHoldsNothing(transaction, id);
  const linked = await devicesOfAccount(transaction, id);
  for (const device of linked) await unlinkDevice(transaction, device, nowS);
  await transaction.run("DELETE FROM account WHERE id = ?", [id]);
  return { links, devices: linked.map(({ name }) => name) };
}

/** What is held after a restore may have been measured in another home. */
async function checkHoldsNothing(transaction: Transaction, accountId: number): Promise<void> {
  const sql = `SELECT name FROM link JOIN device ON device.id = device_id
    WHERE account_id = ? AND EXISTS (SELECT 1 FROM held WHERE link_id = link.id)`;
  const name = (await firstRow<{ name: string }>(transaction, sql, [accountId]))?.name;
  if (name === undefined) return;
  const cure = `First say where it is, with \`twomes device confirm ${name}\``;
  throw new Refused(400, `Nothing was erased: ${name} has sent data that may be another home's. ${cure}`);
}

async function purge(database: Database, links: ErasedLink[]): Promise<number> {
  let deleted = 0;
  for (const link of links) {
    for (const table of ["measurement", "set_aside"] as const) deleted += await deleteRows(database, table, link);
    await database.transaction(async (transaction) => {
      for (const table of ["link_activity", "device_report", "held"]) {
        await transaction.run(`DELETE FROM ${table} WHERE link_id = ?`, [link.id]);
      }
      deleted += await deleteDoubtfulRows(transaction, link);
      await transaction.run("UPDATE link SET is_purged = 1, activated_at = NULL, flagged_at = NULL WHERE id = ?", [
        link.id,
      ]);
    });
  }
  await database.forgetDeleted();
  return deleted;
}

/** What is under no home goes too, if it may have been measured in this one. */
async function deleteDoubtfulRows(transaction: Transaction, { id, device_id }: ErasedLink): Promise<number> {
  const undated = await transaction.run(
    `DELETE FROM undated WHERE device_id = ? AND (link_id = ? OR link_id = ${NO_LINK} AND EXISTS (
       SELECT 1 FROM link WHERE id = ? AND latest >= linked_at - ${LEAD_S} AND earliest <= unlinked_at + ${LEAD_S}))`,
    [device_id, id, id],
  );
  const byServer = "time - upload_time + received_at";
  const sql = `DELETE FROM set_aside WHERE device_id = ? AND link_id = ${NO_LINK} AND EXISTS (SELECT 1 FROM link WHERE id = ?
    AND (time >= linked_at - ${LEAD_S} OR ${byServer} >= linked_at - ${LEAD_S})
    AND (time <= unlinked_at + ${LEAD_S} OR ${byServer} <= unlinked_at + ${LEAD_S}))`;
  return undated + (await transaction.run(sql, [device_id, id]));
}

/** In short steps, between which uploads go on. Each takes a stretch of the key, so other homes' rows are read once. */
async function deleteRows(database: Database, table: ValueTable, { id, device_id }: ErasedLink): Promise<number> {
  const rest = `FROM ${table} WHERE device_id = ? AND property_id = ? AND time > ?`;
  const findEnd = `SELECT time ${rest} ORDER BY time LIMIT 1 OFFSET ${ROWS_PER_STEP}`;
  const remove = `DELETE ${rest} AND time <= ? AND link_id = ?`;
  let deleted = 0;
  for await (const propertyId of storedPropertyIds(database, device_id, table)) {
    for (let doneS = Number.MIN_SAFE_INTEGER; doneS < Number.MAX_SAFE_INTEGER; await nextTurn()) {
      const start = [device_id, propertyId, doneS];
      const endS: number =
        (await firstRow<{ time: number }>(database, findEnd, start))?.time ?? Number.MAX_SAFE_INTEGER;
      deleted += await database.transaction((transaction) => transaction.run(remove, [...start, endS, id]));
      doneS = endS;
    }
  }
  return deleted;
}
