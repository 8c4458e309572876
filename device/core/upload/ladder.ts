import type { HttpFailure } from "../board.js";
import { ConnectionFailure, failureKindOf } from "../connection-failure.js";
import type { RtcNotes } from "../time/rtc-notes.js";
import type { Uptime } from "../time/uptime.js";
import { RequestSize } from "./request-size.js";

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const FAILURES_BEFORE_LOOK_UP = 3;
const FAILURES_FOR_LACK_OF_MEMORY = 3;
/** Each rung takes so many failures in a row, and so long, for hurried retries fail quickly. */
const LEASE = Object.freeze({ failures: 5, afterMs: 5 * MINUTE_MS });
const REJOIN = Object.freeze({ failures: 6, afterMs: 10 * MINUTE_MS });
const RESTART = Object.freeze({ failures: 10, afterMs: 3 * HOUR_MS });
const REJOIN_EVERY_MS = 90 * MINUTE_MS;
/** While NTP answers, the server is far more likely at fault than the device. */
const RESTART_DESPITE_NTP_MS = 36 * HOUR_MS;
const RESTART_AGAIN_MS = 7 * 24 * HOUR_MS;

export type Remedy = "renew-lease" | "rejoin" | "restart";

/** What to try, in turn, while Wi-Fi is up and requests get no answer. An answer of any kind starts it anew. */
export class Ladder {
  readonly size = new RequestSize();
  readonly #uptime: Uptime;
  readonly #notes: RtcNotes;
  #failures = 0;
  #silentSinceMs = 0;
  #lastRemedy: Remedy | undefined;
  #remedyAtMs = 0;
  #ntpHeardAtMs = Number.NEGATIVE_INFINITY;

  constructor(uptime: Uptime, notes: RtcNotes) {
    this.#uptime = uptime;
    this.#notes = notes;
  }

  get looksUpAnew(): boolean {
    return this.#failures >= FAILURES_BEFORE_LOOK_UP;
  }

  onNtpHeard(): void {
    this.#ntpHeardAtMs = this.#uptime.nowMs();
  }

  onAnswered(bodyBytes: number): void {
    this.#failures = 0;
    this.#lastRemedy = undefined;
    this.#notes.hasRestartedInVain = false;
    this.size.onAnswered(bodyBytes);
  }

  onUnanswered(failure: HttpFailure, bodyBytes: number): Remedy | undefined {
    const nowMs = this.#uptime.nowMs();
    if (!this.#failures++) this.#silentSinceMs = nowMs;
    const kind = failureKindOf(failure);
    const mayBeSize = kind === "timeout" || (kind === "connect" && failure !== ConnectionFailure.noConnection);
    if (mayBeSize && bodyBytes) this.size.onUnanswered(bodyBytes, this.#failures > 1);
    // A handshake that was refused shows a link that works.
    const remedy = kind === "tls" || kind === "portal" ? undefined : this.nextRemedy(failure, nowMs);
    if (!remedy) return undefined;
    if (remedy === "restart") this.#notes.hasRestartedInVain = true;
    this.#lastRemedy = remedy;
    this.#remedyAtMs = nowMs;
    return remedy;
  }

  private nextRemedy(failure: HttpFailure, nowMs: number): Remedy | undefined {
    // Set-up's Bluetooth keeps its memory until a restart, and a resident may be waiting.
    const lacksMemory = failure === ConnectionFailure.noRoom && this.#failures >= FAILURES_FOR_LACK_OF_MEMORY;
    if (lacksMemory && !this.#notes.hasRestartedInVain) return "restart";
    const silentMs = nowMs - this.#silentSinceMs;
    const hasReached = ({ failures, afterMs }: { failures: number; afterMs: number }): boolean =>
      this.#failures >= failures && silentMs >= afterMs;
    if (!this.#lastRemedy) return hasReached(LEASE) ? "renew-lease" : undefined;
    if (this.#lastRemedy === "renew-lease") return hasReached(REJOIN) ? "rejoin" : undefined;
    // NTP is asked after each join.
    const doesLinkWork = this.#ntpHeardAtMs >= this.#remedyAtMs && failure !== ConnectionFailure.noRoom;
    const waitMs = this.#notes.hasRestartedInVain ? RESTART_AGAIN_MS : doesLinkWork ? RESTART_DESPITE_NTP_MS : 0;
    if (hasReached(RESTART) && silentMs >= waitMs) return "restart";
    return nowMs - this.#remedyAtMs >= REJOIN_EVERY_MS ? "rejoin" : undefined;
  }
}
