import type { Database, Reader, Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { invalidSession } from "../refused.js";
import { hashSecret, newSecret, newSessionToken, type SessionClaim } from "../security/tokens.js";
import type { AccountRow } from "./accounts.js";

// An invitation can be traded for a session again and again, until such a session is first used.

/** Gives the new token. The account must be locked. */
export async function addInvitation(transaction: Transaction, accountId: number, expiresAtS: number): Promise<string> {
  const token = newSecret();
  const sql = "INSERT INTO invitation (token_hash, account_id, expires_at) VALUES (?, ?, ?)";
  await transaction.run(sql, [hashSecret(token), accountId, expiresAtS]);
  return token;
}

/** The current session stays valid, and using it no longer ends an invitation. */
export async function endInvitations(transaction: Transaction, accountId: number): Promise<void> {
  await transaction.run("DELETE FROM invitation WHERE account_id = ?", [accountId]);
  await transaction.run("UPDATE account SET is_session_unused = 0 WHERE id = ?", [accountId]);
}

/** Gives a session token that replaces the account's last one, or undefined if the invitation is not open. */
export async function redeemInvitation(database: Database, token: string, nowS: number): Promise<string | undefined> {
  const sql = "SELECT account_id FROM invitation WHERE token_hash = ? AND expires_at > ?";
  const find = (reader: Reader) => firstRow<{ account_id: number }>(reader, sql, [hashSecret(token), nowS]);
  const accountId = (await find(database))?.account_id;
  if (accountId === undefined) return undefined;
  return database.transaction(async (transaction) => {
    await transaction.lock("account", [accountId]);
    if (!(await find(transaction))) return undefined;
    const sessionToken = newSessionToken(accountId);
    const update = "UPDATE account SET session_hash = ?, is_session_unused = 1 WHERE id = ?";
    await transaction.run(update, [hashSecret(sessionToken), accountId]);
    return sessionToken;
  });
}

export async function useAccountSession(database: Database, claim: SessionClaim, nowS: number): Promise<AccountRow> {
  const account = await accountOfSession(database, claim);
  if (!account.is_session_unused && account.first_used_at !== null) return account;
  await database.transaction(async (transaction) => {
    await transaction.lock("account", [claim.id]);
    if ((await accountOfSession(transaction, claim)).is_session_unused) await endInvitations(transaction, claim.id);
    await transaction.run("UPDATE account SET first_used_at = coalesce(first_used_at, ?) WHERE id = ?", [
      nowS,
      claim.id,
    ]);
  });
  return account;
}

async function accountOfSession(reader: Reader, { id, hash }: SessionClaim): Promise<AccountRow> {
  const sql = "SELECT * FROM account WHERE id = ? AND session_hash = ?";
  const account = await firstRow<AccountRow>(reader, sql, [id, hash]);
  if (!account) throw invalidSession("account");
  return account;
}
