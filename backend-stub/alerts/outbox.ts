import type { Database, Reader, Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import type { Alert } from "./alert.js";

const FIRST_RETRY_S = 15;
const LONGEST_RETRY_S = 900;
/** Far longer than an attempt takes. After it, another server takes over from one that died while sending. */
const CLAIM_S = 600;
/** A time further ahead than any wait was set by a clock that has since been put right. */
const IS_DUE = `(next_try_at <= ? OR next_try_at - ${2 * LONGEST_RETRY_S} > ?)`;

export interface Claim {
  readonly id: number;
  readonly attempts: number;
  readonly alert: Alert;
}

export async function enqueue(transaction: Transaction, alert: Alert, nowS: number): Promise<void> {
  const sql = "INSERT INTO unsent_alert (kind, message, attempts, next_try_at) VALUES (?, ?, 0, ?)";
  await transaction.run(sql, [alert.kind, JSON.stringify(alert), nowS]);
}

export async function unsentKinds(reader: Reader): Promise<Alert["kind"][]> {
  return (await reader.all<Pick<Alert, "kind">>("SELECT kind FROM unsent_alert")).map(({ kind }) => kind);
}

/** Of several servers that ask at once, one gets the alert. */
export async function claimNext(database: Database, nowS: number): Promise<Claim | undefined> {
  const sql = `SELECT id, attempts, message FROM unsent_alert WHERE ${IS_DUE} ORDER BY id LIMIT 1`;
  const row = await firstRow<{ id: number; attempts: number; message: string }>(database, sql, [nowS, nowS]);
  if (!row) return undefined;
  const claim = `UPDATE unsent_alert SET attempts = attempts + 1, next_try_at = ?
    WHERE id = ? AND attempts = ? AND ${IS_DUE}`;
  const parameters = [nowS + CLAIM_S, row.id, row.attempts, nowS, nowS];
  const isOurs = await database.transaction((transaction) => transaction.run(claim, parameters));
  return isOurs ? { id: row.id, attempts: row.attempts + 1, alert: JSON.parse(row.message) } : undefined;
}

export async function retryLater(database: Database, { id, attempts }: Claim, nowS: number): Promise<void> {
  const atS = nowS + Math.min(LONGEST_RETRY_S, FIRST_RETRY_S * 2 ** (attempts - 1));
  const sql = "UPDATE unsent_alert SET next_try_at = ? WHERE id = ?";
  await database.transaction((transaction) => transaction.run(sql, [atS, id]));
}

export async function markSent(transaction: Transaction, { id }: Claim): Promise<void> {
  await transaction.run("DELETE FROM unsent_alert WHERE id = ?", [id]);
}
