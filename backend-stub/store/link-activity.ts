import type { SqlValue } from "../database/database.js";
import { BulkStatement } from "../database/sql.js";
import { EARLIEST_POSSIBLE_S, MAX_LATEST_AHEAD_S, MAX_SKEW_S } from "../limits.js";
import { dayOf } from "../time.js";
import { KEPT_REPORTS } from "./device-reports.js";
import { PropertyWatch } from "./property-watch.js";
import { skewOf, tellsTheTime, type Upload } from "./upload.js";

export const COUNTED_DAYS = 30;
/** The uploads of one backlog say the same, and would crowd the history out. */
const REPORT_EVERY_S = 1800;
/** A device that was online is heard again within this. */
const LONGEST_UPLOAD_GAP_S = 3 * 3600;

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
  undated_count: number | null;
  held_count: number | null;
  firmware: string | null;
  /** How many reports were ever kept, and when the last of them came. */
  report_count: number | null;
  reported_at: number | null;
  /** When the two clocks were last compared, and how far the device's was ahead. */
  compared_at: number | null;
  clock_skew: number | null;
  /** 1 if the server's clock has gone back since the two last agreed. */
  has_clock_gone_back: number | null;
  /** See `PropertyWatch`. */
  properties: string | null;
}

export const ACTIVITY_COLUMNS = [
  "last_heard_at",
  "latest_measurement_at",
  "latest_heartbeat_at",
  "heartbeats_by_day",
  "set_aside_count",
  "dropped",
  "undated_count",
  "held_count",
  "firmware",
  "report_count",
  "reported_at",
  "compared_at",
  "clock_skew",
  "has_clock_gone_back",
  "properties",
] as const;

export const SAVE_ACTIVITY = new BulkStatement(
  (values) => `INSERT INTO link_activity (link_id, ${ACTIVITY_COLUMNS.join()}) VALUES ${values}
    ON CONFLICT (link_id) DO UPDATE SET ${ACTIVITY_COLUMNS.map((column) => `${column} = excluded.${column}`).join()}`,
);

/** The running totals of one link, which spare every status question a scan of the measurements. */
export class LinkActivity {
  readonly properties: PropertyWatch;
  readonly #row: ActivityRow;
  readonly #heartbeats: number[];

  constructor(row: ActivityRow) {
    this.#row = row;
    this.properties = new PropertyWatch(row.properties);
    this.#heartbeats = row.heartbeats_by_day?.split(",").map(Number) ?? [];
  }

  heartbeatsOn(day: number): number {
    return this.#heartbeats[dayOf(this.#row.latest_heartbeat_at ?? 0) - day] ?? 0;
  }

  /** True if a measurement of that time, or a later one, is stored. */
  hasReached(timeS: number): boolean {
    return timeS <= (this.#row.latest_measurement_at ?? 0);
  }

  get isClockDisputed(): boolean {
    return Math.abs(this.#row.clock_skew ?? 0) > MAX_SKEW_S;
  }

  /** Only our firmware reports a version. */
  get isOurFirmware(): boolean {
    return Boolean(this.#row.firmware);
  }

  /** A dispute between two clocks does not end when the device moves to another home. */
  takeOverDispute(earlier: readonly LinkActivity[]): void {
    if (this.#row.compared_at) return;
    const last = earlier.findLast((activity) => activity.#row.compared_at);
    if (!last?.isClockDisputed) return;
    const { compared_at, clock_skew, has_clock_gone_back } = last.#row;
    Object.assign(this.#row, { compared_at, clock_skew, has_clock_gone_back });
  }

  noteClockWentBack(): void {
    this.#row.has_clock_gone_back = 1;
  }

  /** The clocks agree again. Or a server that was behind is now wrong in another way, which is a new dispute. */
  endsDispute(upload: Upload): boolean {
    if (!this.isClockDisputed || !tellsTheTime(upload)) return false;
    const [wasS, isS] = [this.#row.clock_skew ?? 0, skewOf(upload)];
    if (Math.abs(isS) <= MAX_SKEW_S) return true;
    return wasS > 0 && Math.abs(isS - wasS) > MAX_SKEW_S && this.serverErrorS(upload) !== undefined;
  }

  /**
   * For the upload that ends a dispute: how far the server's clock had been behind, or undefined if it may have been
   * the device's that was wrong. The clock that was wrong is the one that has jumped.
   */
  serverErrorS({ receivedAtS, uploadTimeS }: Upload): number | undefined {
    const [heardAtS, skewS] = [this.#row.compared_at ?? 0, this.#row.clock_skew ?? 0];
    if (heardAtS + skewS < EARLIEST_POSSIBLE_S) return undefined;
    if (skewS < 0) return receivedAtS < heardAtS ? skewS : undefined;
    // A long silence could hide the device's step back, unless the server was seen to make one.
    const passedS = uploadTimeS - (heardAtS + skewS);
    return passedS >= 0 && (passedS <= LONGEST_UPLOAD_GAP_S || this.#row.has_clock_gone_back) ? skewS : undefined;
  }

  /** Gives the slot for the upload's report, if that is to be kept. */
  noteUpload(upload: Upload): number | undefined {
    const { receivedAtS, dropped, status, measures } = upload;
    const row = this.#row;
    // An upload that was overtaken has older news. A larger step back is a change of the server's clock.
    const behindS = (row.last_heard_at ?? 0) - receivedAtS;
    if (behindS > 0 && behindS <= MAX_SKEW_S) return undefined;
    row.last_heard_at = receivedAtS;
    if (behindS > 0) this.noteClockWentBack();
    if (tellsTheTime(upload)) {
      row.compared_at = receivedAtS;
      row.clock_skew = skewOf(upload);
      if (!this.isClockDisputed) row.has_clock_gone_back = null;
    }
    if (dropped) row.dropped = JSON.stringify(dropped);
    if (measures) this.properties.noteAnnounced(measures, tellsTheTime(upload) ? upload.uploadTimeS : receivedAtS);
    if (!status) return undefined;

    row.firmware = status.firmware;
    const sinceS = Math.abs(receivedAtS - (row.reported_at ?? 0));
    if (sinceS < REPORT_EVERY_S && !status.failure && status.uptime >= sinceS) return undefined;
    row.reported_at = receivedAtS;
    row.report_count = (row.report_count ?? 0) + 1;
    return row.report_count % KEPT_REPORTS;
  }

  noteHeard(receivedAtS: number): void {
    this.#row.last_heard_at = Math.max(receivedAtS, this.#row.last_heard_at ?? 0);
  }

  count(column: "set_aside_count" | "undated_count" | "held_count", added: number): void {
    this.#row[column] = (this.#row[column] ?? 0) + added;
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
    this.#row.properties = this.properties.toText();
    return ACTIVITY_COLUMNS.map((column) => this.#row[column]);
  }
}
