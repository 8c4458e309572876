import type { Unlinked } from "../../protocol/api/resident.js";
import type { Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { MAX_LATEST_AHEAD_S } from "../limits.js";
import { Refused } from "../refused.js";
import { isoTime } from "../time.js";
import { lockAccount } from "./accounts.js";
import { type DeviceRow, deviceByName, lockDevice } from "./device-rows.js";

/** The time is read once the device is locked, so that it cannot precede an unlinking that came first. */
export async function linkDevice(
  transaction: Transaction,
  found: DeviceRow,
  pseudonym: number,
  nowS: () => number,
): Promise<DeviceRow> {
  const account = await lockAccount(transaction, pseudonym);
  const device = await lockDevice(transaction, found);
  if (device.account_id === account.id) return device;
  if (device.link_id !== null) throw new Refused(400, "Device already activated");
  await checkClockIsNotBehind(transaction, device, nowS());
  const sql = "INSERT INTO link (device_id, account_id, linked_at) VALUES (?, ?, ?)";
  await transaction.run(sql, [device.id, account.id, nowS()]);
  return deviceByName(transaction, device.name);
}

/** A stay that began too early would get what the device still holds from its former home. */
async function checkClockIsNotBehind(transaction: Transaction, { id }: DeviceRow, nowS: number): Promise<void> {
  const sql = `SELECT latest_measurement_at FROM link JOIN link_activity ON link_id = link.id
    WHERE device_id = ? AND latest_measurement_at > ?`;
  if (!(await firstRow(transaction, sql, [id, nowS + MAX_LATEST_AHEAD_S]))) return;
  throw new Refused(503, "The server's clock is behind this device's last measurement. Try again once it is mended");
}

/**
 * The device must be locked. It keeps its session token, since the 2021 firmware never asks for another.
 * Unlinking a device that is in no home changes nothing.
 */
export async function unlinkDevice(transaction: Transaction, device: DeviceRow, leftAtS: number): Promise<Unlinked> {
  // A clock that is behind must not end the stay before its own measurements.
  const measuredAtS = device.latest_measurement_at ?? 0;
  const endS = measuredAtS > leftAtS + MAX_LATEST_AHEAD_S ? measuredAtS : leftAtS;
  await transaction.run("UPDATE link SET unlinked_at = ? WHERE id = ?", [endS, device.link_id]);
  return { name: device.name, pseudonym: device.pseudonym };
}

/** An upload shows that the device was still on the home's network. */
export function checkLeavingTime(device: DeviceRow, leftAtS: number, nowS: number): void {
  const lastSeenAtS = device.linked_at === null ? leftAtS : Math.max(device.linked_at, device.last_heard_at ?? 0);
  if (leftAtS > nowS) throw new Refused(400, `${isoTime(leftAtS)} is in the future`);
  if (leftAtS < lastSeenAtS) {
    throw new Refused(
      400,
      `${device.name} was still in its home at ${isoTime(lastSeenAtS)}. Give that time or a later one`,
    );
  }
}
