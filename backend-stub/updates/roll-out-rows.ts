import type { Words } from "../../protocol/api/update-words.js";
import { SIGNATURE_BYTES, type UpdateManifest } from "../../protocol/update-manifest.js";
import type { Reader, SqlValue, Transaction } from "../database/database.js";
import { Refused } from "../refused.js";

interface Row {
  number: number;
  signed_manifest: string;
  key_id: string;
  named: string | null;
  percent: number;
  /** The highest lot that takes part. See audience.ts. */
  last_lot: number;
  published_at: number;
  stopped_at: number | null;
  stop_reason: string | null;
  stop_reason_nl: string | null;
  has_stopped_itself: number;
}

export interface StoredRollOut extends Row {
  readonly signed: Buffer;
  readonly manifest: UpdateManifest;
  readonly names: ReadonlySet<string> | undefined;
}

/** Newest first. */
export async function listRollOuts(reader: Reader, where = "1 = 1", values?: SqlValue[]): Promise<StoredRollOut[]> {
  const rows = await reader.all<Row>(`SELECT * FROM roll_out WHERE ${where} ORDER BY number DESC`, values);
  return rows.map((row) => {
    const signed = Buffer.from(row.signed_manifest, "base64");
    const names = row.named === null ? undefined : new Set<string>(JSON.parse(row.named));
    return { ...row, signed, names, manifest: JSON.parse(signed.toString("utf8", SIGNATURE_BYTES)) };
  });
}

export async function rollOutNumbered(reader: Reader, number: number): Promise<StoredRollOut> {
  const [rollOut] = await listRollOuts(reader, "number = ?", [number]);
  if (!rollOut) throw new Refused(404, `Release ${number} not found`);
  return rollOut;
}

export function isRunning({ stopped_at }: StoredRollOut): boolean {
  return stopped_at === null;
}

export interface Stop {
  readonly atS: number;
  readonly reason: Words;
  readonly isByItself: boolean;
}

export async function stopRollOut(transaction: Transaction, number: number, stop: Stop): Promise<void> {
  await transaction.run(
    `UPDATE roll_out SET stopped_at = ?, stop_reason = ?, stop_reason_nl = ?, has_stopped_itself = ?
     WHERE number = ? AND stopped_at IS NULL`,
    [stop.atS, stop.reason.en, stop.reason.nl, Number(stop.isByItself), number],
  );
}
