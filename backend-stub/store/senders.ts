import type { Transaction } from "../database/database.js";
import { placeholders } from "../database/sql.js";
import { ACTIVITY_COLUMNS, type ActivityRow, LinkActivity } from "./link-activity.js";
import type { Stay } from "./ownership.js";

interface SenderRow extends ActivityRow {
  device_id: number;
  device_type_id: number;
  session_hash: string | null;
  link_id: number | null;
  account_id: number | null;
  linked_at: number;
  unlinked_at: number | null;
  flagged_at: number | null;
}

export interface Link extends Stay {
  readonly id: number;
  readonly activity: LinkActivity;
  /** Its uploads are held until staff confirm its home. */
  readonly isFlagged: boolean;
}

export interface Sender {
  readonly id: number;
  readonly typeId: number;
  readonly sessionHash: string | null;
  /** Oldest first. */
  readonly links: Link[];
}

/** What an upload must know of its device. It is kept between batches for as long as nobody else can have changed it. */
export class Senders {
  readonly #byId = new Map<number, Sender>();
  #lastLock: number | undefined;

  async lock(transaction: Transaction, deviceIds: number[]): Promise<ReadonlyMap<number, Sender>> {
    const lock = await transaction.lock("device", deviceIds);
    if (this.#lastLock === undefined || lock !== this.#lastLock + 1) this.#byId.clear();
    this.#lastLock = lock;
    const unknownIds = deviceIds.filter((id) => !this.#byId.has(id));
    if (unknownIds.length > 0) await this.#read(transaction, unknownIds);
    return this.#byId;
  }

  /** After a rollback: the running totals held here count what was not stored. */
  forget(deviceIds: number[]): void {
    for (const id of deviceIds) this.#byId.delete(id);
  }

  async #read(transaction: Transaction, deviceIds: number[]): Promise<void> {
    const rows = await transaction.all<SenderRow>(
      `SELECT device.id AS device_id, device_type_id, session_hash,
         link.id AS link_id, account_id, linked_at, unlinked_at, flagged_at, ${ACTIVITY_COLUMNS.join()}
       FROM device LEFT JOIN link ON link.device_id = device.id LEFT JOIN link_activity ON link_id = link.id
       WHERE device.id IN ${placeholders(deviceIds.length)} ORDER BY device.id, link.id`,
      deviceIds,
    );
    for (const row of rows) {
      const { device_id: id, device_type_id: typeId, session_hash: sessionHash } = row;
      const sender = this.#byId.get(id) ?? { id, typeId, sessionHash, links: [] };
      this.#byId.set(id, sender);
      if (row.link_id === null) continue;
      const { account_id: accountId, linked_at: linkedAtS, unlinked_at: unlinkedAtS } = row;
      const [activity, isFlagged] = [new LinkActivity(row), row.flagged_at !== null];
      sender.links.push({ id: row.link_id, accountId, linkedAtS, unlinkedAtS, activity, isFlagged });
    }
  }
}

/** Mends the stays that began or ended while the server's clock was ahead. They show by lying in the future. */
export async function backdateStays(transaction: Transaction, { links }: Sender, nowS: number, aheadS: number) {
  const mended = (timeS: number): number => (timeS > nowS ? Math.min(nowS, timeS - aheadS) : timeS);
  for (const [index, link] of links.entries()) {
    if (Math.max(link.linkedAtS, link.unlinkedAtS ?? 0) <= nowS) continue;
    const [linkedAtS, unlinkedAtS] = [mended(link.linkedAtS), link.unlinkedAtS && mended(link.unlinkedAtS)];
    links[index] = { ...link, linkedAtS, unlinkedAtS };
    await transaction.run("UPDATE link SET linked_at = ?, unlinked_at = ? WHERE id = ?", [
      linkedAtS,
      unlinkedAtS,
      link.id,
    ]);
  }
}
