import type { SavedSets, SetDefinition, SetDevice, SetDeviceState } from "../../protocol/api/helpdesk.js";
import type { Reader, Transaction } from "../database/database.js";
import { BulkStatement } from "../database/sql.js";
import { Refused } from "../refused.js";

const PUT_IN_SET = new BulkStatement(
  (values) => `INSERT INTO set_device (device_name, account_id) VALUES ${values}
    ON CONFLICT (device_name) DO UPDATE SET account_id = excluded.account_id`,
);

const SELECT_SETS = `SELECT pseudonym, device_name, set_device.account_id, link.account_id AS linked_account_id,
    coalesce(activated_at, last_heard_at) AS online_at
  FROM set_device JOIN account ON account.id = set_device.account_id
  LEFT JOIN device ON device.name = device_name
  LEFT JOIN link ON link.device_id = device.id AND unlinked_at IS NULL
  LEFT JOIN link_activity ON link_activity.link_id = link.id`;

interface SetRow {
  pseudonym: number;
  device_name: string;
  account_id: number;
  linked_account_id: number | null;
  online_at: number | null;
}

function stateOf({ account_id, linked_account_id, online_at }: SetRow): SetDeviceState {
  if (linked_account_id === null) return "waiting";
  if (linked_account_id !== account_id) return "elsewhere";
  return online_at === null ? "linked" : "installed";
}

const setDeviceOf = (row: SetRow): SetDevice => ({ name: row.device_name, state: stateOf(row) });

export async function setOfAccount(reader: Reader, accountId: number): Promise<SetDevice[]> {
  const sql = `${SELECT_SETS} WHERE set_device.account_id = ? ORDER BY device_name`;
  return (await reader.all<SetRow>(sql, [accountId])).map(setDeviceOf);
}

export async function setsByHome(reader: Reader): Promise<Map<number, SetDevice[]>> {
  const sets = new Map<number, SetDevice[]>();
  for (const row of await reader.all<SetRow>(`${SELECT_SETS} ORDER BY device_name`)) {
    sets.set(row.pseudonym, [...(sets.get(row.pseudonym) ?? []), setDeviceOf(row)]);
  }
  return sets;
}

/** The lab sends all its sets again and again, so only those that differ are written. Gives those as `changed`. */
export async function saveSets(
  transaction: Transaction,
  sets: readonly SetDefinition[],
): Promise<SavedSets & { changed: SetDefinition[] }> {
  refuseRepeats(sets.map(({ pseudonym }) => `Home ${pseudonym}`));
  refuseRepeats(sets.flatMap(({ devices }) => devices));
  await transaction.lockGlobally();
  const accounts = await transaction.all<{ id: number; pseudonym: number }>("SELECT id, pseudonym FROM account");
  const idOf = new Map(accounts.map(({ id, pseudonym }) => [pseudonym, id]));
  const devices = await transaction.all<{ name: string }>("SELECT name FROM device");
  const registered = new Set(devices.map(({ name }) => name));
  const before = await setsByHome(transaction);

  const known = sets.filter(({ pseudonym }) => idOf.has(pseudonym));
  const changed = known.filter(({ pseudonym, devices }) => {
    const held = before.get(pseudonym) ?? [];
    return held.length !== devices.length || held.some(({ name }) => !devices.includes(name));
  });
  for (const { pseudonym, devices } of changed) {
    const id = idOf.get(pseudonym) ?? 0;
    await transaction.run("DELETE FROM set_device WHERE account_id = ?", [id]);
    for (const statement of PUT_IN_SET.over(devices.map((name) => [name, id]))) await transaction.run(...statement);
  }
  return {
    saved: known.length,
    unknown_homes: sets.map(({ pseudonym }) => pseudonym).filter((pseudonym) => !idOf.has(pseudonym)),
    unknown_devices: known.flatMap(({ devices }) => devices).filter((name) => !registered.has(name)),
    changed,
  };
}

function refuseRepeats(names: string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw new Refused(400, `${name} is named twice, so no set was saved. Name it once`);
    seen.add(name);
  }
}
