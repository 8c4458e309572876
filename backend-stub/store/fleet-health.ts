import type { DeviceHealth, FleetHealth, HomeHealth } from "../../protocol/api/admin.js";
import type { DeviceStage } from "../../protocol/api/resident.js";
import { HEARTBEAT_INTERVAL_S } from "../../protocol/heartbeat.js";
import type { Reader } from "../database/database.js";
import { DAY_S, dayOf, isoTime, isoTimeOrNull } from "../time.js";
import { listAccounts } from "./accounts.js";
import { DEVICES_WITH_HOMES, type Progress, stageOf } from "./device-rows.js";
import { ACTIVITY_COLUMNS, type ActivityRow, COUNTED_DAYS, LinkActivity } from "./link-activity.js";
import { clockWarning } from "./server-clock.js";

/** A heartbeat is not missing before the next hourly upload has had its chance. */
const UPLOAD_DELAY_S = 3600 + HEARTBEAT_INTERVAL_S;
const STAGES_BY_URGENCY: DeviceStage[] = ["overdue", "activated", "linked", "reporting", "registered"];

export interface HealthRow extends Progress, ActivityRow {
  name: string;
  type_name: string;
  flagged_at: number | null;
}

export function healthRows(reader: Reader): Promise<HealthRow[]> {
  return reader.all(
    `SELECT device.name, device_type.name AS type_name, pseudonym, linked_at, activated_at, flagged_at,
       ${ACTIVITY_COLUMNS.join()}
     FROM ${DEVICES_WITH_HOMES} ORDER BY device.name`,
  );
}

/** The most urgent stage first, and among the overdue the longest silent. */
export async function listDeviceHealth(reader: Reader, nowS: number, overdueAfterS: number): Promise<DeviceHealth[]> {
  const staged = (await healthRows(reader)).map((row) => {
    const stage = stageOf(row, nowS - overdueAfterS);
    const silentSinceS = stage === "overdue" ? (row.last_heard_at ?? 0) : 0;
    const activity = new LinkActivity(row);
    const silent = activity.properties.silent(row.latest_heartbeat_at);
    // A device that measures nothing, or whose data is held, needs staff as much as a quiet one. It follows those.
    const needsStaff = stage !== "overdue" && (silent.length > 0 || row.flagged_at !== null);
    return { row, stage, activity, silent, urgency: needsStaff ? 0.5 : STAGES_BY_URGENCY.indexOf(stage), silentSinceS };
  });
  staged.sort((left, right) => left.urgency - right.urgency || left.silentSinceS - right.silentSinceS);
  return staged.map(({ row, stage, activity, silent }) => ({
    name: row.name,
    device_type: row.type_name,
    pseudonym: row.pseudonym,
    stage,
    linked_on: isoTimeOrNull(row.linked_at),
    last_heard_on: isoTimeOrNull(row.last_heard_at),
    latest_measurement_timestamp: isoTimeOrNull(row.latest_measurement_at),
    ...completenessOf(row, activity, nowS),
    set_aside: row.set_aside_count ?? 0,
    undated: row.undated_count ?? 0,
    flagged_on: isoTimeOrNull(row.flagged_at),
    held: row.held_count ?? 0,
    silent_properties: silent,
    firmware: row.firmware,
    dropped: JSON.parse(row.dropped ?? "null"),
  }));
}

export async function fleetHealth(reader: Reader, nowS: number, overdueAfterS: number): Promise<FleetHealth> {
  const devices = await listDeviceHealth(reader, nowS, overdueAfterS);
  const states = new Map((await listAccounts(reader, nowS)).map(({ pseudonym, state }) => [pseudonym, state]));
  // A home takes the place of its most urgent device, and homes without devices come last.
  const homes = new Map<number, HomeHealth>();
  const homeOf = (pseudonym: number): HomeHealth => {
    const home = homes.get(pseudonym) ?? { pseudonym, state: states.get(pseudonym) ?? "active", devices: [] };
    homes.set(pseudonym, home);
    return home;
  };
  for (const device of devices) if (device.pseudonym !== null) homeOf(device.pseudonym).devices.push(device);
  for (const pseudonym of states.keys()) homeOf(pseudonym);
  return {
    server_time: isoTime(nowS),
    overdue_after_s: overdueAfterS,
    clock_warning: await clockWarning(reader, nowS),
    first_day: isoTime(firstCountedDay(nowS) * DAY_S).slice(0, 10),
    homes: [...homes.values()],
    unlinked_devices: devices.filter(({ pseudonym }) => pseudonym === null),
  };
}

function firstCountedDay(nowS: number): number {
  return dayOf(nowS) - COUNTED_DAYS + 1;
}

function completenessOf(
  row: HealthRow,
  activity: LinkActivity,
  nowS: number,
): Pick<DeviceHealth, "completeness" | "completeness_by_day"> {
  const dueUntilS = Math.max(nowS - UPLOAD_DELAY_S, row.latest_heartbeat_at ?? 0);
  const byDay: (number | null)[] = [];
  const total = { stored: 0, due: 0 };
  for (let day = firstCountedDay(nowS); day <= dayOf(nowS); day++) {
    const dueS = Math.min(dueUntilS, (day + 1) * DAY_S) - Math.max(row.linked_at ?? dueUntilS, day * DAY_S);
    const counted = activity.heartbeatsOn(day);
    // A restart adds a heartbeat, which must not make up for one that is missing on another day.
    const due = Math.max(Math.floor(dueS / HEARTBEAT_INTERVAL_S), Math.min(counted, 1));
    const stored = Math.min(counted, due);
    byDay.push(share(stored, due));
    total.stored += stored;
    total.due += due;
  }
  return { completeness: share(total.stored, total.due), completeness_by_day: byDay };
}

/** Rounded down, so that 1 means that nothing is missing. */
function share(part: number, whole: number): number | null {
  return whole > 0 ? Math.floor((1000 * part) / whole) / 1000 : null;
}
