import { NvsKey } from "../../../protocol/nvs-keys.js";
import { backoffMs, LONGEST_UNDATED_RETRY_MS } from "../backoff.js";
import type { Board, Closeable } from "../board.js";
import type { Uptime } from "./uptime.js";
import type { WallClock } from "./wall-clock.js";

const DEFAULT_NTP_HOST = "pool.ntp.org";
/** Short, for a resident may be waiting for the first heartbeat. */
const DEADLINE_MS = 5000;
const RESYNC_MS = 5 * 3_600_000;
const FIRST_RETRY_MS = 20_000;
/** Public servers turn away a client that asks often. */
const SECOND_OPINION_EVERY_MS = 600_000;

/** Asks for the time whenever the link comes up, and every few hours while it stays up. */
export class NtpSync {
  readonly #board: Board;
  readonly #uptime: Uptime;
  readonly #clock: WallClock;
  readonly #onHeard: () => void;
  #request: Closeable | undefined;
  /** The request's deadline, or else the next request. */
  #timer: Closeable | undefined;
  #askedAtMs = 0;
  #failures = 0;

  constructor(board: Board, uptime: Uptime, clock: WallClock, onHeard: () => void) {
    this.#onHeard = onHeard;
    this.#board = board;
    this.#uptime = uptime;
    this.#clock = clock;
  }

  /** `done` is called whether or not an answer came, unless `stop` or `ask` is called first. */
  ask(done?: () => void): void {
    this.stop();
    this.#askedAtMs = this.#uptime.nowMs();
    const finish = (unixMs?: number): void => {
      this.stop();
      // A busy processor can hold up an answer and its deadline alike, and the answer is then stale.
      const roundTripMs = this.#uptime.nowMs() - this.#askedAtMs;
      const isBelieved = this.#clock.hearNtp(roundTripMs <= DEADLINE_MS ? unixMs : undefined, roundTripMs);
      if (unixMs !== undefined) this.#onHeard();
      this.#failures = isBelieved ? 0 : this.#failures + 1;
      this.scheduleNext();
      done?.();
    };
    this.#timer = this.#uptime.after(DEADLINE_MS, () => finish());
    this.#request = this.#board.internet.askTime(this.#board.nvs.getString(NvsKey.ntpHost) || DEFAULT_NTP_HOST, finish);
  }

  askIfDoubted(): void {
    if (!this.#clock.isDoubted || this.#request) return;
    this.stop();
    this.#timer = this.#uptime.at(this.#askedAtMs + SECOND_OPINION_EVERY_MS, () => this.ask());
  }

  stop(): void {
    this.#request?.close();
    this.#timer?.close();
    this.#request = this.#timer = undefined;
  }

  private scheduleNext(): void {
    const longestMs = this.#clock.isKnown ? RESYNC_MS : LONGEST_UNDATED_RETRY_MS;
    const delayMs = this.#failures ? backoffMs(this.#board, FIRST_RETRY_MS, this.#failures, longestMs) : RESYNC_MS;
    this.#timer = this.#uptime.after(delayMs, () => this.ask());
  }
}
