import type { SqlValue, Transaction } from "../database/database.js";
import { BulkStatement, placeholders, slices } from "../database/sql.js";

export interface UndatedRow {
  readonly property_id: number;
  readonly sample_id: number;
  readonly earliest: number;
  readonly latest: number;
  readonly value: string;
  /** `NO_LINK` if the window reaches outside one home. */
  readonly link_id: number;
}

const COLUMNS = ["property_id", "sample_id", "earliest", "latest", "value", "link_id"] as const;

const INSERT = new BulkStatement(
  (values) => `INSERT INTO undated (device_id, ${COLUMNS.join()}) VALUES ${values} ON CONFLICT DO NOTHING`,
);

/** Gives the rows that were new. The device must be locked. */
export async function insertUndated(
  transaction: Transaction,
  deviceId: number,
  rows: readonly UndatedRow[],
): Promise<UndatedRow[]> {
  const inserted: UndatedRow[] = [];
  for (const slice of slices(rows)) {
    const known = await transaction.all<UndatedRow>(
      `SELECT ${COLUMNS.join()} FROM undated WHERE device_id = ? AND sample_id IN ${placeholders(slice.length)}`,
      [deviceId, ...slice.map(({ sample_id }) => sample_id)],
    );
    const values: SqlValue[][] = [];
    for (const row of slice) {
      if (known.some((other) => isSameSample(row, other))) continue;
      known.push(row);
      inserted.push(row);
      values.push([deviceId, ...COLUMNS.map((column) => row[column])]);
    }
    for (const statement of INSERT.over(values)) await transaction.run(...statement);
  }
  return inserted;
}

/** A repeat may have another window, but both hold the true time. An erased journal uses the same ids again, later. */
function isSameSample(left: UndatedRow, right: UndatedRow): boolean {
  return (
    left.sample_id === right.sample_id &&
    left.property_id === right.property_id &&
    left.value === right.value &&
    left.earliest <= right.latest &&
    right.earliest <= left.latest
  );
}
