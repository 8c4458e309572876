import type { Cause } from "../../protocol/api/helpdesk.js";
import type { Reader } from "../database/database.js";
import { reportsOfLink } from "../store/device-reports.js";
import { stageOf } from "../store/device-rows.js";
import type { HealthRow } from "../store/fleet-health.js";
import { LinkActivity } from "../store/link-activity.js";
import { type Evidence, likelyCause } from "./likely-cause.js";
import { Silence } from "./silence.js";

/** Enough to see an outage that has just ended, at a cost that does not grow with the fleet. */
const MAX_WITNESSES = 12;

export function evidenceOf(row: HealthRow, nowS: number, overdueAfterS: number): Evidence {
  const { pseudonym, last_heard_at } = row;
  const silentProperties = new LinkActivity(row).properties.silent(row.latest_heartbeat_at);
  return { pseudonym, last_heard_at, stage: stageOf(row, nowS - overdueAfterS), silentProperties, reports: [] };
}

/** Gathers what `likelyCause` judges by. Reports are read only where they can change the answer. */
export async function judgeOf(
  reader: Reader,
  fleet: readonly HealthRow[],
  nowS: number,
  overdueAfterS: number,
): Promise<(row: HealthRow, evidence: Evidence) => Promise<Cause | null>> {
  const isOverdue = (row: HealthRow): boolean => stageOf(row, nowS - overdueAfterS) === "overdue";
  const online = fleet.some(isOverdue) ? fleet.filter((row) => row.report_count && !isOverdue(row)) : [];
  const linkOfEachHome = [...new Map(online.map((row) => [row.pseudonym, row.link_id ?? 0])).values()];
  const step = Math.ceil(linkOfEachHome.length / MAX_WITNESSES);
  const witnesses: number[][] = [];
  for (const linkId of linkOfEachHome.filter((_, index) => index % step === 0)) {
    witnesses.push((await reportsOfLink(reader, linkId)).map(({ receivedAtS }) => receivedAtS));
  }
  const silence = new Silence(fleet, nowS, overdueAfterS, witnesses);
  return async (row, evidence) => {
    const cause = likelyCause(evidence, silence);
    if (cause !== "unknown" || !row.report_count) return cause;
    return likelyCause({ ...evidence, reports: await reportsOfLink(reader, row.link_id ?? 0) }, silence);
  };
}
