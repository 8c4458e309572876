import { backoffMs, jitteredMs, LONGEST_UNDATED_RETRY_MS } from "../backoff.js";
import type { Board } from "../board.js";
import type { Uptime } from "../time/uptime.js";
import type { Failure } from "./api-session.js";

const UPLOAD_INTERVAL_MS = 3_600_000;
/** Lets the sample that falls on the hour go with that hour's upload. */
const AFTER_SAMPLE_MS = 50;
/** Homes that get their power or their internet back together spread their first request over this. */
const RECONNECT_SPREAD_MS = 300_000;
const FIRST_RETRY_MS = 30_000;
const FIRST_HURRIED_RETRY_MS = 4000;
/** While it waits to be linked, a device waits at most a twentieth of the time it has waited already. */
const UNLINKED_PATIENCE = 20;
const LONGEST_RETRY_AFTER_MS = 86_400_000;

/** Says when the next request may be made. All times are uptime. */
export class UploadSchedule {
  dueMs: number;
  /** In a row. */
  failures = 0;
  readonly #board: Board;
  readonly #uptime: Uptime;
  /** The hourly upload. It stays in the past until that upload is complete. */
  #slotMs: number;
  #retryAfterUntilMs = 0;
  #hurriedAtMs: number;

  constructor(board: Board, uptime: Uptime) {
    this.#board = board;
    this.#uptime = uptime;
    this.#hurriedAtMs = uptime.nowMs();
    // Each boot draws its own minute of the hour.
    this.#slotMs = this.#hurriedAtMs + jitteredMs(board, 0, UPLOAD_INTERVAL_MS);
    this.dueMs = this.#slotMs;
  }

  get isUploadDue(): boolean {
    return this.#uptime.nowMs() >= this.#slotMs;
  }

  /** Someone is waiting. */
  hurry(): void {
    this.dueMs = this.#hurriedAtMs = this.#uptime.nowMs();
    this.failures = this.#retryAfterUntilMs = 0;
  }

  /** Uploads fall on whole hours from now. */
  startHours(): void {
    this.#slotMs = this.#uptime.nowMs() + UPLOAD_INTERVAL_MS + AFTER_SAMPLE_MS;
  }

  reconnect(isHurried: boolean, hasWork: boolean): void {
    const nowMs = this.#uptime.nowMs();
    const soonMs = nowMs + (isHurried ? 0 : jitteredMs(this.#board, 0, RECONNECT_SPREAD_MS));
    const wantedMs = isHurried || hasWork || this.isUploadDue ? soonMs : this.#slotMs;
    this.dueMs = Math.max(wantedMs, this.#retryAfterUntilMs);
  }

  pause(delayMs: number): void {
    this.dueMs = this.#uptime.nowMs() + delayMs;
  }

  completeUpload(): void {
    const lateMs = this.#uptime.nowMs() - this.#slotMs;
    if (lateMs >= 0) this.#slotMs += (Math.floor(lateMs / UPLOAD_INTERVAL_MS) + 1) * UPLOAD_INTERVAL_MS;
    this.dueMs = this.#slotMs;
    this.failures = 0;
  }

  backOff({ cause, retryAfterMs }: Failure, isHurried: boolean, isClockConfirmed: boolean): void {
    const nowMs = this.#uptime.nowMs();
    const firstMs = isHurried ? FIRST_HURRIED_RETRY_MS : FIRST_RETRY_MS;
    const patienceMs = Math.max(FIRST_HURRIED_RETRY_MS, (nowMs - this.#hurriedAtMs) / UNLINKED_PATIENCE);
    const limitMs = isClockConfirmed ? UPLOAD_INTERVAL_MS : LONGEST_UNDATED_RETRY_MS;
    const longestMs = cause === "unlinked" ? Math.min(patienceMs, limitMs) : limitMs;
    // A smaller request is a new try. There are only a few sizes, so this ends.
    if (cause === "swallowed") this.failures = 0;
    this.#retryAfterUntilMs = nowMs + Math.min(retryAfterMs, LONGEST_RETRY_AFTER_MS);
    this.dueMs = this.#retryAfterUntilMs + backoffMs(this.#board, firstMs, ++this.failures, longestMs);
  }
}
