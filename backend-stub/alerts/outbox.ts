import type { Database, Reader, Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { DAY_S } from "../time.js";
import type { Alert } from "./alert.js";

const FIRST_RETRY_S = 15;
const LONGEST_RETRY_S = 900;
/** Far longer than an attempt takes. After it, another server takes over from one that died while sending. */
const CLAIM_S = 600;
/** A time further ahead than any wait was set by a clock that has since been put right. */
const IS_DUE = `(next_try_at <= ? OR next_try_at - ${2 * LONGEST_RETRY_S} > ?)`;

/** The recipients of a sent alert whom the mail server refused for now. */
interface Remainder {
  readonly to: string[];
  readonly untilS: number;
}

export interface Claim {
  readonly id: number;
  readonly attempts: number;
  readonly alert: Alert;
  readonly remainder: Remainder | undefined;
}

export async function enqueue(transaction: Transaction, alert: Alert, nowS: number): Promise<void> {
  const sql = "INSERT INTO unsent_alert (kind, message, attempts, next_try_at) VALUES (?, ?, 0, ?)";
  await transaction.run(sql, [alert.kind, JSON.stringify(alert), nowS]);
}

export async function unsentKinds(reader: Reader): Promise<string[]> {
  return (await reader.all<{ kind: string }>("SELECT kind FROM unsent_alert")).map(({ kind }) => kind);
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
  if (!isOurs) return undefined;
  const { remainder, ...alert }: Alert & Partial<Pick<Claim, "remainder">> = JSON.parse(row.message);
  return { id: row.id, attempts: row.attempts + 1, alert, remainder };
}

export async function retryLater(database: Database, claim: Claim, nowS: number): Promise<void> {
  await database.transaction((transaction) => postpone(transaction, claim, nowS));
}

/** Those who are left get a day, under a kind of their own, so that one full mailbox holds up no later digest. */
export async function markSent(transaction: Transaction, claim: Claim, left: string[], nowS: number): Promise<void> {
  if (left.length === 0) return remove(transaction, claim);
  const remainder = { to: left, untilS: claim.remainder?.untilS ?? nowS + DAY_S };
  const sql = "UPDATE unsent_alert SET kind = 'remainder', message = ? WHERE id = ?";
  await transaction.run(sql, [JSON.stringify({ ...claim.alert, remainder }), claim.id]);
  await postpone(transaction, { ...claim, remainder }, nowS);
}

async function postpone(transaction: Transaction, claim: Claim, nowS: number): Promise<void> {
  if (claim.remainder && nowS >= claim.remainder.untilS) return remove(transaction, claim);
  const atS = nowS + Math.min(LONGEST_RETRY_S, FIRST_RETRY_S * 2 ** (claim.attempts - 1));
  await transaction.run("UPDATE unsent_alert SET next_try_at = ? WHERE id = ?", [atS, claim.id]);
}

async function remove(transaction: Transaction, { id }: Claim): Promise<void> {
  await transaction.run("DELETE FROM unsent_alert WHERE id = ?", [id]);
}
