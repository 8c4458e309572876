import type { Dialect, SqlValue, Transaction } from "../database/database.js";
import { BulkStatement } from "../database/sql.js";

export interface MeasurementRow {
  device_id: number;
  property_id: number;
  time: number;
  value: string;
  link_id: number;
}

function insertStatements(pairs: string): { counting: BulkStatement; returning: BulkStatement } {
  const insert = (values: string): string =>
    `INSERT INTO measurement (device_id, property_id, time, value, link_id)
     SELECT CAST(column1 AS BIGINT), CAST(column2 AS BIGINT), CAST(key AS BIGINT), value, CAST(column3 AS BIGINT)
     FROM (VALUES ${values}) AS series CROSS JOIN ${pairs} WHERE true ON CONFLICT DO NOTHING`;
  return {
    counting: new BulkStatement(insert),
    returning: new BulkStatement((values) => `${insert(values)} RETURNING *`),
  };
}

const INSERT = {
  sqlite: insertStatements("json_each(column4)"),
  postgres: insertStatements("json_each_text(CAST(column4 AS json))"),
} satisfies Record<Dialect, unknown>;

/** Gives how many of the rows were new. */
export async function insertCounting(transaction: Transaction, rows: readonly MeasurementRow[]): Promise<number> {
  let count = 0;
  for (const statement of INSERT[transaction.dialect].counting.over(asSeries(rows))) {
    count += await transaction.run(...statement);
  }
  return count;
}

/** Gives the rows that were new, which doubles the cost. */
export async function insertReturning(
  transaction: Transaction,
  rows: readonly MeasurementRow[],
): Promise<MeasurementRow[]> {
  let stored: MeasurementRow[] = [];
  for (const statement of INSERT[transaction.dialect].returning.over(asSeries(rows))) {
    stored = stored.concat(await transaction.all<MeasurementRow>(...statement));
  }
  return stored;
}

/**
 * A parameter costs the driver more than a row costs the database, so a series goes as one: a JSON object of values by
 * time. Both databases keep a key that is repeated.
 */
function asSeries(rows: readonly MeasurementRow[]): SqlValue[][] {
  const series: SqlValue[][] = [];
  let pairs = "";
  rows.forEach(({ device_id, property_id, time, value, link_id }, index) => {
    pairs += `${pairs && ","}"${time}":${JSON.stringify(value)}`;
    const next = rows[index + 1];
    if (next?.link_id === link_id && next.property_id === property_id) return;
    series.push([device_id, property_id, link_id, `{${pairs}}`]);
    pairs = "";
  });
  return series;
}
