import { createHash } from "node:crypto";
import type { RollOutDevice, UpdateObstacle } from "../../protocol/api/roll-outs.js";
import type { UpdateReport } from "../../protocol/api/updates.js";
import type { Reader } from "../database/database.js";
import { DEVICES_WITH_HOMES } from "../store/device-rows.js";
import { isRunning, type StoredRollOut } from "./roll-out-rows.js";

// Which devices a roll-out is for.

const LOTS = 2 ** 32;

export interface Candidate {
  readonly id: number;
  readonly name: string;
  readonly type_name: string;
  readonly report: UpdateReport | undefined;
}

export interface DeviceInHome extends Candidate {
  readonly firmware: string | null;
}

type Audience = Pick<StoredRollOut, "manifest" | "names" | "key_id">;

export async function devicesInHomes(reader: Reader): Promise<DeviceInHome[]> {
  const rows = await reader.all<Omit<DeviceInHome, "report"> & { report: string | null }>(
    `SELECT device.id, device.name, device_type.name AS type_name, firmware, report
     FROM ${DEVICES_WITH_HOMES} LEFT JOIN update_report ON update_report.device_id = device.id
     WHERE link.id IS NOT NULL ORDER BY device.name`,
  );
  return rows.map((row) => ({ ...row, report: row.report === null ? undefined : JSON.parse(row.report) }));
}

/** Each image draws its own lots, so the same homes do not always go first, and a higher percentage only adds devices. */
function lotOf({ manifest }: Audience, { id }: Candidate): number {
  return createHash("sha256").update(`${manifest.sha256} ${id}`).digest().readUInt32BE();
}

function isAddressed({ manifest: { types }, names }: Audience, { name, type_name }: Candidate): boolean {
  return (!types.length || types.includes(type_name)) && (!names || names.has(name));
}

export function isMeantFor(rollOut: StoredRollOut, device: Candidate): boolean {
  return isAddressed(rollOut, device) && lotOf(rollOut, device) <= rollOut.last_lot;
}

/** The lot at which that share of today's devices take part, rounded up to a whole device. */
export function lastLotFor(audience: Audience, percent: number, devices: readonly Candidate[]): number {
  const able = devices.filter((device) => isAddressed(audience, device) && !hindranceOf(audience, device));
  const lots = able.map((device) => lotOf(audience, device)).sort((left, right) => left - right);
  const last = percent < 100 ? lots[Math.ceil((lots.length * percent) / 100) - 1] : undefined;
  return last ?? Math.floor((LOTS * percent) / 100);
}

export function obstacleOf(report: UpdateReport | undefined): UpdateObstacle | undefined {
  if (!report) return "no-updater";
  if (report.oldBootloader) return "old-bootloader";
  return report.key ? undefined : "no-key";
}

/** Spares a device what it would refuse. The device checks all of it again, as it does not trust the server. */
export function hindranceOf({ manifest, key_id }: Audience, { report }: Candidate): RollOutDevice["reason"] {
  const obstacle = obstacleOf(report);
  if (obstacle || !report) return obstacle ?? null;
  if (report.chip !== manifest.chip || (manifest.virtual && !report.virtual)) return "chip";
  if (report.key !== key_id) return "other-key";
  if (report.room < manifest.size) return "size";
  return manifest.release <= report.floor && manifest.release !== report.progress?.release ? "replayed" : null;
}

/** The newest running roll-out that this device can take, whether or not it has done so. */
export function rollOutFor(rollOuts: readonly StoredRollOut[], device: Candidate): StoredRollOut | undefined {
  return rollOuts.find((rollOut) => isRunning(rollOut) && isMeantFor(rollOut, device) && !hindranceOf(rollOut, device));
}

/** Also true if it installed the same image under another number. */
export function hasInstalled({ manifest }: StoredRollOut, rollOuts: readonly StoredRollOut[], { report }: Candidate) {
  const installed = report?.progress?.phase === "installed" ? report.progress.release : undefined;
  return rollOuts.find(({ number }) => number === installed)?.manifest.sha256 === manifest.sha256;
}
