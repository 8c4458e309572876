import type { AuditAction, AuditEntry, AuditQuery } from "../../protocol/api/staff.js";
import type { Reader, Transaction } from "../database/database.js";
import type { StaffCaller } from "../http/guards.js";
import { isoTime } from "../time.js";

const MAX_DETAIL_LENGTH = 2000;

/** Never a token, a link, a location or a measured value. */
export interface AuditSubject {
  readonly pseudonym?: number | null;
  readonly device?: string;
  readonly detail?: string;
}

/** Call it in the transaction that does the deed, so that there is never one without the other. */
export async function audit(
  transaction: Transaction,
  { name, role, atS }: StaffCaller,
  action: AuditAction,
  { pseudonym, device, detail }: AuditSubject = {},
): Promise<void> {
  const shortDetail = detail && [...detail].slice(0, MAX_DETAIL_LENGTH).join("");
  await transaction.run(
    "INSERT INTO audit (time, staff, role, action, pseudonym, device, detail) VALUES (?,?,?,?,?,?,?)",
    [atS, name, role, action, pseudonym ?? null, device ?? null, shortDetail || null],
  );
}

/** Oldest first. */
export async function readAudit(reader: Reader, { after, limit }: Required<AuditQuery>): Promise<AuditEntry[]> {
  const sql = `SELECT * FROM audit WHERE id > ? ORDER BY id LIMIT ${limit}`;
  const rows = await reader.all<Omit<AuditEntry, "time"> & { time: number }>(sql, [after]);
  return rows.map((row) => ({ ...row, time: isoTime(row.time) }));
}
