import type { SqlValue } from "../database/database.js";
import { BulkStatement } from "../database/sql.js";
import { MAX_LATEST_AHEAD_S } from "../limits.js";
import { dayOf } from "../time.js";

export const COUNTED_DAYS = 30;
/** Longer than any request takes. A larger step back is the server's clock being put right. */
const MAX_OVERTAKEN_S = 600;

/** All null until the first upload. */
export interface ActivityRow {
  last_heard_at: number | null;
  latest_measurement_at: number | null;
  latest_heartbeat_at: number | null;
  /** Counts with commas between them: the UTC day of `latest_heartbeat_at` first, then each day before it. */
  heartbeats_by_day: string | null;
  set_aside_count: number | null;
  /** JSON: the totals that the firmware reported last. */
  dropped: string | null;
}

export const ACTIVITY_COLUMNS = [
  "last_heard_at",
  "latest_measurement_at",
  "latest_heartbeat_at",
  "heartbeats_by_day",
  "set_aside_count",
  "dropped",
] as const;

export const SAVE_ACTIVITY = new BulkStatement(
  (values) => `INSERT INTO link_activity (link_id, ${ACTIVITY_COLUMNS.join()}) VALUES ${values}
    ON CONFLICT (link_id) DO UPDATE SET ${ACTIVITY_COLUMNS.map((column) => `${column} = excluded.${column}`).join()}`,
);

/** The running totals of one link, which spare every status question a scan of the measurements. */
export class LinkActivity {
  readonly #row: ActivityRow;
  readonly #heartbeats: number[];

  constructor(row: ActivityRow) {
    this.#row = row;
    this.#heartbeats = row.heartbeats_by_day?.split(",").map(Number) ?? [];
  }

  heartbeatsOn(day: number): number {
    return this.#heartbeats[dayOf(this.#row.latest_heartbeat_at ?? 0) - day] ?? 0;
  }

  /** True if a measurement of that time, or a later one, is stored. */
  hasReached(timeS: number): boolean {
    return timeS <= (this.#row.latest_measurement_at ?? 0);
  }

  noteUpload(receivedAtS: number, dropped: object | undefined): void {
    // An upload that was overtaken has older news.
    const behindS = (this.#row.last_heard_at ?? 0) - receivedAtS;
    if (behindS > 0 && behindS <= MAX_OVERTAKEN_S) return;
    this.#row.last_heard_at = receivedAtS;
    if (dropped) this.#row.dropped = JSON.stringify(dropped);
  }

  noteSetAside(count: number): void {
    this.#row.set_aside_count = (this.#row.set_aside_count ?? 0) + count;
  }

  noteStored(timeS: number, isHeartbeat: boolean, nowS: number): void {
    if (timeS > nowS + MAX_LATEST_AHEAD_S) return;
    this.#row.latest_measurement_at = Math.max(timeS, this.#row.latest_measurement_at ?? timeS);
    if (!isHeartbeat) return;

    const counts = this.#heartbeats;
    const latestS = this.#row.latest_heartbeat_at ?? timeS;
    const daysAgo = dayOf(latestS) - dayOf(timeS);
    this.#row.latest_heartbeat_at = Math.max(timeS, latestS);
    if (daysAgo >= COUNTED_DAYS) return;
    for (let days = Math.min(-daysAgo, COUNTED_DAYS); days > 0; days--) counts.unshift(0);
    const index = Math.max(0, daysAgo);
    while (counts.length <= index) counts.push(0);
    counts[index] = (counts[index] ?? 0) + 1;
  }

  /** In the order of `ACTIVITY_COLUMNS`. */
  values(): SqlValue[] {
    this.#row.heartbeats_by_day = this.#heartbeats.slice(0, COUNTED_DAYS).join() || null;
    return ACTIVITY_COLUMNS.map((column) => this.#row[column]);
  }
}
