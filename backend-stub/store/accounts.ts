import { randomInt } from "node:crypto";
import type { AccountState, AccountSummary, EnsureAccountRequest } from "../../protocol/api/admin.js";
import type { AccountUpdate, Day, UpdatedAccount } from "../../protocol/api/helpdesk.js";
import { HIGHEST_PSEUDONYM, LOWEST_PSEUDONYM, type Location } from "../../protocol/api/v1.js";
import type { Reader, Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { accountNotFound, Refused } from "../refused.js";
import { hashSecret } from "../security/tokens.js";
import { DAY_S, isoTime, isoTimeOrNull } from "../time.js";
import { TimeZone } from "../time-zone.js";

/** Assendorp, Zwolle. */
const DEFAULT_LOCATION: Location = { latitude: 52.50655, longitude: 6.09961 };
const DEFAULT_TIME_ZONE = "Europe/Amsterdam";
const MAX_DAYS_AHEAD = 3650;

export interface AccountRow extends Location {
  id: number;
  pseudonym: number;
  tz_name: string;
  session_hash: string | null;
  is_session_unused: number;
  created_at: number;
  first_used_at: number | null;
}

/** Finds the account by its pseudonym, or without one by its idempotency key, and otherwise creates it. */
export async function findOrCreateAccount(
  transaction: Transaction,
  request: EnsureAccountRequest,
  nowS: number,
): Promise<{ account: AccountRow; created: boolean }> {
  await transaction.lockGlobally();
  const key = request.pseudonym === undefined ? request.idempotency_key : undefined;
  const keyHash = key === undefined ? null : hashSecret(key);
  const find = "SELECT * FROM account WHERE pseudonym = ? OR idempotency_hash = ?";
  const known = await firstRow<AccountRow>(transaction, find, [request.pseudonym ?? null, keyHash]);
  if (known) return { account: await lockAccount(transaction, known.pseudonym), created: false };

  const pseudonym = request.pseudonym ?? (await freePseudonym(transaction));
  const { latitude, longitude } = request.location ?? DEFAULT_LOCATION;
  await transaction.run(
    "INSERT INTO account (pseudonym, latitude, longitude, tz_name, idempotency_hash, created_at) VALUES (?,?,?,?,?,?)",
    [pseudonym, coarsen(latitude), coarsen(longitude), request.tz_name ?? DEFAULT_TIME_ZONE, keyHash, nowS],
  );
  return { account: await accountByPseudonym(transaction, pseudonym), created: true };
}

/** The account must be locked. */
export async function updateAccount(
  transaction: Transaction,
  account: AccountRow,
  { location = account, tz_name = account.tz_name }: AccountUpdate,
): Promise<UpdatedAccount> {
  const [latitude, longitude] = [coarsen(location.latitude), coarsen(location.longitude)];
  const sql = "UPDATE account SET latitude = ?, longitude = ?, tz_name = ? WHERE id = ?";
  await transaction.run(sql, [latitude, longitude, tz_name, account.id]);
  return { pseudonym: account.pseudonym, location: { latitude, longitude }, tz_name };
}

/** The midnight, in that home, with which a day ends that is still to end. */
export function endOfLastDay({ tz_name }: AccountRow, lastDay: Day, nowS: number): number {
  const endS = new TimeZone(tz_name).toUnixS({ seconds: Date.parse(lastDay) / 1000 + DAY_S, hasZone: false });
  if (endS <= nowS) throw new Refused(400, `${lastDay} has passed. Give today or a later day`);
  if (endS > nowS + MAX_DAYS_AHEAD * DAY_S) throw new Refused(400, `${lastDay} is over ten years away. Check the year`);
  return endS;
}

/** To about a kilometre: enough for the weather, and too little to find a house. */
function coarsen(degrees: number): number {
  return Math.round(degrees * 100) / 100;
}

async function freePseudonym(reader: Reader): Promise<number> {
  const drawn = randomInt(LOWEST_PSEUDONYM, HIGHEST_PSEUDONYM + 1);
  if (!(await firstRow(reader, "SELECT id FROM account WHERE pseudonym = ?", [drawn]))) return drawn;
  const rows = await reader.all<{ pseudonym: number }>("SELECT pseudonym FROM account ORDER BY pseudonym");
  const freeCount = HIGHEST_PSEUDONYM + 1 - LOWEST_PSEUDONYM - rows.length;
  if (freeCount === 0) throw new Refused(400, "Every pseudonym is in use");
  // Draws a rank among the free ones, and steps over those that are taken.
  return rows.reduce((free, row) => free + Number(row.pseudonym <= free), LOWEST_PSEUDONYM + randomInt(freeCount));
}

export async function accountByPseudonym(reader: Reader, pseudonym: number): Promise<AccountRow> {
  const account = await firstRow<AccountRow>(reader, "SELECT * FROM account WHERE pseudonym = ?", [pseudonym]);
  if (!account) throw accountNotFound(pseudonym);
  return account;
}

/** Gives the account as it is once no other process can change it. */
export async function lockAccount(transaction: Transaction, pseudonym: number): Promise<AccountRow> {
  await transaction.lock("account", [(await accountByPseudonym(transaction, pseudonym)).id]);
  return accountByPseudonym(transaction, pseudonym);
}

export async function listAccounts(reader: Reader, nowS: number): Promise<Omit<AccountSummary, "devices">[]> {
  const rows = await reader.all<AccountRow & { expires_at: number | null }>(
    `SELECT pseudonym, latitude, longitude, tz_name, created_at, first_used_at,
       (SELECT max(expires_at) FROM invitation WHERE account_id = account.id AND expires_at > ?) AS expires_at
     FROM account ORDER BY pseudonym`,
    [nowS],
  );
  return rows.map(({ pseudonym, latitude, longitude, tz_name, created_at, first_used_at, expires_at }) => {
    const unusedState: AccountState = expires_at === null ? "expired" : "invited";
    return {
      pseudonym,
      location: { latitude, longitude },
      tz_name,
      created_on: isoTime(created_at),
      state: first_used_at === null ? unusedState : "active",
      invitation_expires_on: isoTimeOrNull(expires_at),
    };
  });
}
