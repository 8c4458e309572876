import { setImmediate as nextTurn } from "node:timers/promises";
import type { Reader } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { MAX_AHEAD_S } from "../limits.js";
import { END_OF_TIME_S } from "../time.js";
import { LEAD_S } from "./ownership.js";

/** About a millisecond of work, after which waiting uploads get their turn. */
const PAGE_ROWS = 500;

export type ValueTable = "measurement" | "set_aside";

export interface Period {
  readonly fromS: number;
  /** Not included. */
  readonly toS: number;
}

/** A device's stay in a home that is not erased. */
export interface HomeLink {
  id: number;
  device_id: number;
  device: string;
  pseudonym: number;
  tz_name: string;
  /** With the next, bounds on the times of its measurements, which keep a scan away from other homes' rows. */
  earliest_at: number;
  latest_at: number;
}

export interface TimedValue {
  time: number;
  value: string;
}

/** In order of pseudonym, device and time. */
export function homeLinks(reader: Reader, deviceId?: number): Promise<HomeLink[]> {
  return reader.all(
    `SELECT link.id, device_id, device.name AS device, pseudonym, tz_name,
       CASE WHEN link.id = (SELECT min(id) FROM link AS other WHERE other.device_id = link.device_id) THEN 0
         ELSE linked_at - ${LEAD_S} END AS earliest_at,
       coalesce(unlinked_at + ${MAX_AHEAD_S}, ${END_OF_TIME_S}) AS latest_at
     FROM link JOIN device ON device.id = device_id JOIN account ON account.id = account_id
     ${deviceId === undefined ? "" : "WHERE device_id = ?"} ORDER BY pseudonym, device.name, link.id`,
    deviceId === undefined ? [] : [deviceId],
  );
}

/** The properties that a device has ever stored, which may be more than its present type has. One seek each. */
export async function* storedPropertyIds(
  reader: Reader,
  deviceId: number,
  table: ValueTable | "undated" = "measurement",
): AsyncGenerator<number> {
  const sql = `SELECT property_id FROM ${table} WHERE device_id = ? AND property_id > ? ORDER BY property_id LIMIT 1`;
  let row: { property_id: number } | undefined = { property_id: 0 };
  for (;;) {
    row = await firstRow<{ property_id: number }>(reader, sql, [deviceId, row.property_id]);
    if (!row) return;
    yield row.property_id;
  }
}

/** One property of one stay, in order of time. No transaction or connection is held between pages. */
export async function* measurementPages(
  reader: Reader,
  link: HomeLink,
  propertyId: number,
  period: Period,
): AsyncGenerator<TimedValue[]> {
  const toS = Math.min(period.toS, link.latest_at + 1);
  const fromS = Math.max(period.fromS, link.earliest_at);
  const sql = (comparison: string): string => `SELECT time, value FROM measurement
    WHERE device_id = ? AND property_id = ? AND (time, value) ${comparison} (?, ?) AND time < ? AND link_id = ?
    ORDER BY time, value LIMIT ${PAGE_ROWS}`;
  for (let last: TimedValue | undefined; ; ) {
    await nextTurn();
    const parameters = [link.device_id, propertyId, last?.time ?? fromS, last?.value ?? "", toS, link.id];
    const page: TimedValue[] = await reader.all(sql(last ? ">" : ">="), parameters);
    if (page.length > 0) yield page;
    if (page.length < PAGE_ROWS) return;
    last = page.at(-1);
  }
}
