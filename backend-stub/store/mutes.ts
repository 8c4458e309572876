import type { Reader, Transaction } from "../database/database.js";

/** What alerts have said of the home is forgotten, so a device that is still quiet afterwards is named again. */
export async function mute(transaction: Transaction, accountId: number, endsAtS: number): Promise<void> {
  await transaction.run(
    "INSERT INTO mute (account_id, ends_at) VALUES (?, ?) ON CONFLICT (account_id) DO UPDATE SET ends_at = excluded.ends_at",
    [accountId, endsAtS],
  );
  const forget = "DELETE FROM reported_quiet WHERE link_id IN (SELECT id FROM link WHERE account_id = ?)";
  await transaction.run(forget, [accountId]);
}

export async function unmute(transaction: Transaction, accountId: number): Promise<void> {
  await transaction.run("DELETE FROM mute WHERE account_id = ?", [accountId]);
}

/** When the mute of each muted home ends, by pseudonym. */
export async function mutedHomes(reader: Reader, nowS: number): Promise<Map<number, number>> {
  const rows = await reader.all<{ pseudonym: number; ends_at: number }>(
    "SELECT pseudonym, ends_at FROM mute JOIN account ON account.id = account_id WHERE ends_at > ?",
    [nowS],
  );
  return new Map(rows.map(({ pseudonym, ends_at }) => [pseudonym, ends_at]));
}
