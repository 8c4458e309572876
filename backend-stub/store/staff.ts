import type { NewStaffMember, StaffIdentity, StaffMember } from "../../protocol/api/staff.js";
import type { Reader, SqlValue, Transaction } from "../database/database.js";
import { firstRow } from "../database/sql.js";
import { Refused } from "../refused.js";
import { hashSecret, newSecret } from "../security/tokens.js";
import { isoTime } from "../time.js";

/** Lets a person, and a scanner for leaked secrets, tell what the token is. */
export const STAFF_TOKEN_PREFIX = "twomes_staff_";

export interface StaffRow extends StaffIdentity {
  id: number;
}

export function findStaff(reader: Reader, column: "id" | "name" | "token_hash", value: SqlValue) {
  return firstRow<StaffRow>(reader, `SELECT id, name, role FROM staff WHERE ${column} = ?`, [value]);
}

export async function listStaff(reader: Reader): Promise<StaffMember[]> {
  const sql = "SELECT name, role, created_at FROM staff ORDER BY id";
  const rows = await reader.all<StaffIdentity & { created_at: number }>(sql);
  return rows.map(({ name, role, created_at }) => ({ name, role, created_on: isoTime(created_at) }));
}

export async function addStaff(
  transaction: Transaction,
  { name, role }: StaffIdentity,
  nowS: number,
): Promise<NewStaffMember> {
  await transaction.lockGlobally();
  const namesake = await findNamesake(transaction, name);
  if (namesake) {
    throw new Refused(400, `${namesake.name} is on the staff already. For a new token or role, remove them first`);
  }
  const token = STAFF_TOKEN_PREFIX + newSecret();
  const sql = "INSERT INTO staff (name, role, token_hash, created_at) VALUES (?, ?, ?, ?)";
  await transaction.run(sql, [name, role, hashSecret(token), nowS]);
  return { name, role, token };
}

export async function removeStaff(transaction: Transaction, name: string): Promise<StaffIdentity> {
  await transaction.lockGlobally();
  const member = await findNamesake(transaction, name);
  if (!member) throw new Refused(404, `Nobody on the staff is called ${name}. See \`twomes staff list\``);
  await transaction.run("DELETE FROM staff WHERE name = ?", [member.name]);
  return { name: member.name, role: member.role };
}

/** In the audit, Anna and anna would pass for one person. The two databases do not agree on letter case. */
async function findNamesake(reader: Reader, name: string): Promise<StaffMember | undefined> {
  return (await listStaff(reader)).find((member) => member.name.toLowerCase() === name.toLowerCase());
}
