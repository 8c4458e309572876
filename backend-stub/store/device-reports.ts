import type { DeviceReport } from "../../protocol/api/device-report.js";
import type { Reader } from "../database/database.js";
import { BulkStatement } from "../database/sql.js";

/** A week of hourly uploads. The oldest is overwritten. */
export const KEPT_REPORTS = 168;

export const SAVE_REPORTS = new BulkStatement(
  (values) => `INSERT INTO device_report (link_id, slot, received_at, report) VALUES ${values}
    ON CONFLICT (link_id, slot) DO UPDATE SET received_at = excluded.received_at, report = excluded.report`,
);

export interface KeptReport extends DeviceReport {
  readonly receivedAtS: number;
}

/** Oldest first. */
export async function reportsOfLink(reader: Reader, linkId: number): Promise<KeptReport[]> {
  const rows = await reader.all<{ received_at: number; report: string }>(
    "SELECT received_at, report FROM device_report WHERE link_id = ? ORDER BY received_at, slot",
    [linkId],
  );
  return rows.map(({ received_at, report }) => ({ ...JSON.parse(report), receivedAtS: received_at }));
}
