import type { DeviceHealth, FleetHealth, HomeHealth } from "../../protocol/api/admin.js";
import { CAUSE_WORDS } from "../../protocol/api/cause-words.js";
import { type DeviceDetail, needsALook } from "../../protocol/api/helpdesk.js";
import type { DeviceStage } from "../../protocol/api/resident.js";
import { HEARTBEAT_INTERVAL_S } from "../../protocol/heartbeat.js";
import { evidenceOf, judgeOf } from "../causes/judge.js";
import type { Reader } from "../database/database.js";
import { deviceNotFound } from "../refused.js";
import { DAY_S, dayOf, isoTime, isoTimeOrNull } from "../time.js";
import { listAccounts } from "./accounts.js";
import { reportsOfLink } from "./device-reports.js";
import { DEVICES_WITH_HOMES, type Progress } from "./device-rows.js";
import { ACTIVITY_COLUMNS, type ActivityRow, COUNTED_DAYS, LinkActivity } from "./link-activity.js";
import { mutedHomes } from "./mutes.js";
import { clockWarning } from "./server-clock.js";
import { setsByHome } from "./sets.js";

/** A heartbeat is not missing before the next hourly upload has had its chance. */
const UPLOAD_DELAY_S = 3600 + HEARTBEAT_INTERVAL_S;
export const STAGES_BY_URGENCY: DeviceStage[] = ["overdue", "activated", "linked", "reporting", "registered"];

export interface HealthRow extends Progress, ActivityRow {
  name: string;
  type_name: string;
  link_id: number | null;
  flagged_at: number | null;
  set_pseudonym: number | null;
}

export function healthRows(reader: Reader): Promise<HealthRow[]> {
  return reader.all(
    `SELECT device.name, device_type.name AS type_name, pseudonym, linked_at, activated_at, flagged_at,
       link.id AS link_id, ${ACTIVITY_COLUMNS.join()},
       (SELECT packed_for.pseudonym FROM set_device JOIN account packed_for ON packed_for.id = set_device.account_id
        WHERE device_name = device.name) AS set_pseudonym
     FROM ${DEVICES_WITH_HOMES} ORDER BY device.name`,
  );
}

/** Gives a function that tells the health of any device of this fleet. */
async function assessorOf(reader: Reader, fleet: HealthRow[], nowS: number, overdueAfterS: number) {
  const causeOf = await judgeOf(reader, fleet, nowS, overdueAfterS);
  return async (row: HealthRow): Promise<DeviceHealth> => {
    const evidence = evidenceOf(row, nowS, overdueAfterS);
    return {
      name: row.name,
      device_type: row.type_name,
      pseudonym: row.pseudonym,
      set_pseudonym: row.set_pseudonym,
      stage: evidence.stage,
      cause: await causeOf(row, evidence),
      linked_on: isoTimeOrNull(row.linked_at),
      last_heard_on: isoTimeOrNull(row.last_heard_at),
      latest_measurement_timestamp: isoTimeOrNull(row.latest_measurement_at),
      ...completenessOf(row, nowS),
      set_aside: row.set_aside_count ?? 0,
      undated: row.undated_count ?? 0,
      flagged_on: isoTimeOrNull(row.flagged_at),
      held: row.held_count ?? 0,
      silent_properties: evidence.silentProperties,
      firmware: row.firmware,
      dropped: JSON.parse(row.dropped ?? "null"),
    };
  };
}

/** A device that measures nothing, or whose home is in doubt, needs staff as much as a quiet one. It follows those. */
function urgencyOf(device: DeviceHealth): number {
  return device.stage !== "overdue" && needsALook(device) ? 0.5 : STAGES_BY_URGENCY.indexOf(device.stage);
}

/** The most urgent first, and among the overdue the longest silent. */
export async function listDeviceHealth(reader: Reader, nowS: number, overdueAfterS: number): Promise<DeviceHealth[]> {
  const fleet = await healthRows(reader);
  const assess = await assessorOf(reader, fleet, nowS, overdueAfterS);
  const ranked: { device: DeviceHealth; urgency: number; silentSinceS: number }[] = [];
  for (const row of fleet) {
    const device = await assess(row);
    const silentSinceS = device.stage === "overdue" ? (row.last_heard_at ?? 0) : 0;
    ranked.push({ device, urgency: urgencyOf(device), silentSinceS });
  }
  ranked.sort((left, right) => left.urgency - right.urgency || left.silentSinceS - right.silentSinceS);
  return ranked.map(({ device }) => device);
}

export async function deviceDetail(
  reader: Reader,
  name: string,
  nowS: number,
  overdueAfterS: number,
): Promise<DeviceDetail> {
  const fleet = await healthRows(reader);
  const row = fleet.find((device) => device.name === name);
  if (!row) throw deviceNotFound(name);
  const device = await (await assessorOf(reader, fleet, nowS, overdueAfterS))(row);
  const words = device.cause && CAUSE_WORDS[device.cause].en;
  const reports = row.link_id === null ? [] : await reportsOfLink(reader, row.link_id);
  return {
    ...device,
    server_time: isoTime(nowS),
    explanation: words?.explanation ?? null,
    ask: words?.ask ?? null,
    reports: reports.reverse().map(({ receivedAtS, ...report }) => ({ received_on: isoTime(receivedAtS), ...report })),
  };
}

export async function fleetHealth(reader: Reader, nowS: number, overdueAfterS: number): Promise<FleetHealth> {
  const devices = await listDeviceHealth(reader, nowS, overdueAfterS);
  const accounts = new Map((await listAccounts(reader, nowS)).map((account) => [account.pseudonym, account]));
  const [sets, muted] = [await setsByHome(reader), await mutedHomes(reader, nowS)];
  // A home takes the place of its most urgent device, and homes without devices come last.
  const homes = new Map<number, HomeHealth>();
  const homeOf = (pseudonym: number): HomeHealth => {
    const home = homes.get(pseudonym) ?? {
      pseudonym,
      state: accounts.get(pseudonym)?.state ?? "active",
      invitation_expires_on: accounts.get(pseudonym)?.invitation_expires_on ?? null,
      muted_until: isoTimeOrNull(muted.get(pseudonym) ?? null),
      set: sets.get(pseudonym) ?? [],
      devices: [],
    };
    homes.set(pseudonym, home);
    return home;
  };
  for (const device of devices) if (device.pseudonym !== null) homeOf(device.pseudonym).devices.push(device);
  for (const pseudonym of accounts.keys()) homeOf(pseudonym);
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

function completenessOf(row: HealthRow, nowS: number): Pick<DeviceHealth, "completeness" | "completeness_by_day"> {
  const activity = new LinkActivity(row);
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
