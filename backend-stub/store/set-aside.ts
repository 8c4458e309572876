import type { Transaction } from "../database/database.js";
import { BulkStatement } from "../database/sql.js";
import { EARLIEST_POSSIBLE_S } from "../limits.js";

/** Uploads that were judged by the same two clocks differ by no more than drift and their time under way. */
const SAME_SKEW_WITHIN_S = 120;

export const SET_ASIDE = new BulkStatement(
  (values) => `INSERT INTO set_aside (device_id, property_id, time, value, link_id, upload_time, received_at)
    VALUES ${values} ON CONFLICT DO NOTHING`,
);

export interface SetAsideRow {
  readonly property_id: number;
  readonly time: number;
  readonly value: string;
  readonly link_id: number;
}

/** Removes and gives the values that were rightly dated, and set aside by a server whose clock was `skewS` behind. */
export function takeBackMisjudged(transaction: Transaction, deviceId: number, skewS: number): Promise<SetAsideRow[]> {
  return transaction.all(
    `DELETE FROM set_aside WHERE device_id = ? AND upload_time - received_at BETWEEN ? AND ?
     AND time BETWEEN ${EARLIEST_POSSIBLE_S} AND upload_time + ${SAME_SKEW_WITHIN_S}
     RETURNING property_id, time, value, link_id`,
    [deviceId, skewS - SAME_SKEW_WITHIN_S, skewS + SAME_SKEW_WITHIN_S],
  );
}

/** The same for a device whose clock had not been set. It still ran, so a value's age at its upload dates it. */
export function takeBackByAge(transaction: Transaction, deviceId: number): Promise<SetAsideRow[]> {
  return transaction.all(
    `DELETE FROM set_aside WHERE device_id = ? AND upload_time < ${EARLIEST_POSSIBLE_S} AND time BETWEEN 0 AND upload_time
     AND received_at - (upload_time - time) >= ${EARLIEST_POSSIBLE_S}
     RETURNING property_id, received_at - (upload_time - time) AS time, value, link_id`,
    [deviceId],
  );
}
