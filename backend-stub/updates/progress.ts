import type { RollOutDevice } from "../../protocol/api/roll-outs.js";
import { IMAGE_FAULTS, type UpdatePhase, type UpdateReport } from "../../protocol/api/updates.js";
import type { Reader, Transaction } from "../database/database.js";
import { placeholders } from "../database/sql.js";
import { DAY_S } from "../time.js";

/** A device that falls silent later than this after its update is not held against the release. */
const WATCHED_FOR_S = DAY_S;

export interface ProgressRow {
  device_id: number;
  name: string;
  phase: UpdatePhase | "refused";
  bytes: number;
  reason: RollOutDevice["reason"];
  changed_at: number;
  last_heard_at: number | null;
}

/** Of the devices that are in a home. */
export function progressOf(reader: Reader, number: number): Promise<ProgressRow[]> {
  return reader.all(
    `SELECT device.id AS device_id, name, phase, bytes, reason, changed_at, last_heard_at FROM update_progress
     JOIN device ON device.id = update_progress.device_id
     JOIN link ON link.device_id = device.id AND link.unlinked_at IS NULL
     LEFT JOIN link_activity ON link_activity.link_id = link.id WHERE number = ?`,
    [number],
  );
}

export function isQuiet({ phase, changed_at, last_heard_at }: ProgressRow, quietIfHeardBeforeS: number): boolean {
  const hasRestarted = phase === "trial" || phase === "installed";
  if (!hasRestarted || last_heard_at === null) return false;
  return last_heard_at < Math.min(quietIfHeardBeforeS, changed_at + WATCHED_FOR_S);
}

export interface Step {
  readonly release: number;
  readonly phase: ProgressRow["phase"];
  readonly bytes: number;
  readonly failure?: ProgressRow["reason"];
}

export async function saveStep(transaction: Transaction, deviceId: number, step: Step, nowS: number): Promise<void> {
  await transaction.run(
    `INSERT INTO update_progress VALUES (?,?,?,?,?,?) ON CONFLICT (number, device_id) DO UPDATE
     SET phase = excluded.phase, bytes = excluded.bytes, reason = excluded.reason, changed_at =
       CASE WHEN update_progress.phase = excluded.phase THEN update_progress.changed_at ELSE excluded.changed_at END`,
    [step.release, deviceId, step.phase, step.bytes, step.failure ?? null, nowS],
  );
}

export async function saveReport(
  transaction: Transaction,
  deviceId: number,
  report: UpdateReport,
  isKnown: (release: number) => boolean,
  nowS: number,
): Promise<void> {
  const { progress, refused } = report;
  await transaction.run(
    "INSERT INTO update_report VALUES (?,?) ON CONFLICT (device_id) DO UPDATE SET report = excluded.report",
    [deviceId, JSON.stringify(report)],
  );
  // It has moved on to a newer release, or was flashed by cable. Only a fault of what it left is worth keeping.
  const left = "device_id = ? AND number <> ? AND phase IN ('downloading', 'ready', 'trial')";
  const values = [deviceId, progress?.release ?? 0];
  await transaction.run(
    `UPDATE update_progress SET phase = 'failed' WHERE ${left} AND reason IN ${placeholders(IMAGE_FAULTS.length)}`,
    [...values, ...IMAGE_FAULTS],
  );
  await transaction.run(`DELETE FROM update_progress WHERE ${left}`, values);
  if (refused && isKnown(refused.release)) {
    const step = { release: refused.release, phase: "refused", bytes: 0, failure: refused.reason } as const;
    await saveStep(transaction, deviceId, step, nowS);
  }
  if (progress && isKnown(progress.release)) await saveStep(transaction, deviceId, progress, nowS);
}
