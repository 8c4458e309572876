import { NvsKey } from "../../../protocol/nvs-keys.js";
import type { Board, CertificateDate } from "../board.js";
import type { Journal } from "../journal/journal.js";
import { Trust } from "../journal/record.js";
import type { Uptime } from "./uptime.js";

/** 2020 and 2100. */
const EARLIEST_UNIX_MS = 1_577_836_800_000;
const LATEST_UNIX_MS = 4_102_444_800_000;
/** A smaller error is left alone, so that samples stay exactly an interval apart. */
const TOLERANCE_MS = 1500;
/** An error beyond this, and beyond the worst crystal's drift, means that someone is wrong about the time. */
const PLAUSIBLE_ERROR_MS = 3000;
const WORST_DRIFT = 200e-6;
/** How long the server must keep to such a time, with no word against it, before the clock follows. */
const DOUBT_MS = 1_800_000;
/** Most of a slow request is its handshake, which comes before the server reads its clock. */
const LONGEST_WAY_MS = 1500;
/** A slower answer can leave a date more than 5 s off. A first time is asked for again, but not for ever. */
const SLOW_ANSWER_MS = 4000;
const SLOW_ANSWERS_IGNORED = 2;
const LAST_KNOWN_STEP_S = 86_400;

/**
 * Decides what the Unix time is, and has the journal record it. NTP gives a provisional time. The server, which is
 * authenticated, confirms or overrules it. After that, either may correct drift, and neither alone can cause a jump.
 */
export class WallClock {
  readonly #board: Board;
  readonly #uptime: Uptime;
  readonly #journal: Journal;
  /** Drift is counted from here. NTP does not move it on, so the server can undo whatever NTP did. */
  #checkedAtMs = 0;
  /** How far off the clock could be even then. */
  #checkedWithinMs = 0;
  #doubtedSinceMs: number | undefined;
  #slowAnswers = 0;
  #lowerBoundUnixS: number;

  constructor(board: Board, uptime: Uptime, journal: Journal) {
    this.#board = board;
    this.#uptime = uptime;
    this.#journal = journal;
    this.#lowerBoundUnixS = Math.max(board.firmware.builtAtUnixS, board.nvs.getUint32(NvsKey.lastKnownTime) ?? 0);
  }

  get isKnown(): boolean {
    return this.#journal.trust !== Trust.unknown;
  }

  get isConfirmed(): boolean {
    return this.#journal.trust >= Trust.confirmed;
  }

  /** The server disagrees, and a second opinion is wanted. */
  get isDoubted(): boolean {
    return this.#doubtedSinceMs !== undefined;
  }

  /** While the clock is unknown, this is the latest time that has certainly passed. */
  nowUnixS(): number {
    return this.isKnown ? this.#journal.originUnixS + this.#uptime.nowS() : this.#lowerBoundUnixS;
  }

  certificateDate(distrustsClock: boolean): CertificateDate {
    // A server whose clock was ahead has left the stored bound in the future too, so only the build time is beyond doubt.
    const unixS = distrustsClock ? this.#board.firmware.builtAtUnixS : this.nowUnixS();
    return { unixS, isLowerBound: distrustsClock || !this.isKnown };
  }

  /** Gives false if the answer cannot be right. */
  hearNtp(unixMs: number, roundTripMs: number): boolean {
    if (!isPossible(unixMs) || unixMs < this.#board.firmware.builtAtUnixS * 1000) return false;
    if (!this.isKnown) {
      this.#checkedAtMs = this.#uptime.nowMs();
      this.set(unixMs + roundTripMs / 2, Trust.provisional);
      return true;
    }
    const errorMs = this.errorMs(unixMs, roundTripMs);
    if (!this.isDrift(errorMs)) return false;
    this.#doubtedSinceMs = undefined;
    if (errorMs > TOLERANCE_MS) this.set(unixMs + roundTripMs / 2, this.#journal.trust);
    return true;
  }

  /** Takes the time in a valid answer of the API, which is cut off to whole seconds. */
  hearServer(unixMs: number, roundTripMs: number): void {
    if (!isPossible(unixMs)) return;
    const spanMs = 1000 + roundTripMs;
    const marginMs = Math.min(spanMs / 2, LONGEST_WAY_MS);
    const errorMs = this.isKnown ? this.errorMs(unixMs, spanMs) : Number.POSITIVE_INFINITY;
    const nowMs = this.#uptime.nowMs();
    if (errorMs <= TOLERANCE_MS) this.agree();
    else if (this.isDrift(errorMs)) {
      // The clock is nearly right, so it goes to its own end of the span.
      const isAhead = this.nowUnixS() * 1000 > unixMs;
      this.set(unixMs + (isAhead ? spanMs - marginMs : marginMs), Math.max(this.#journal.trust, Trust.confirmed));
    } else if (this.isConfirmed) {
      this.#doubtedSinceMs ??= nowMs;
      if (nowMs - this.#doubtedSinceMs < DOUBT_MS) return;
      this.set(unixMs + marginMs, this.#journal.trust);
    } else {
      if (roundTripMs > SLOW_ANSWER_MS && ++this.#slowAnswers <= SLOW_ANSWERS_IGNORED) return;
      this.set(unixMs + marginMs, this.isKnown ? Trust.overruled : Trust.confirmed);
    }
    this.#checkedAtMs = nowMs;
    this.#checkedWithinMs = roundTripMs;
    this.#doubtedSinceMs = undefined;
  }

  /** A `Date` header may come from a proxy, so it can confirm the clock but never set it. */
  hearDateHeader(unixMs: number, roundTripMs: number): void {
    if (this.isKnown && this.errorMs(unixMs, 1000 + roundTripMs) <= TOLERANCE_MS) this.agree();
  }

  private agree(): void {
    if (!this.isConfirmed) this.#journal.setOrigin(this.#journal.originUnixS, Trust.confirmed, this.#uptime.nowS());
    // Kept only when the server bears the clock out: a bound in the future would make every certificate look expired.
    if (Math.abs(this.nowUnixS() - this.#lowerBoundUnixS) < LAST_KNOWN_STEP_S) return;
    this.#lowerBoundUnixS = this.nowUnixS();
    this.#board.nvs.setUint32(NvsKey.lastKnownTime, this.#lowerBoundUnixS);
  }

  /** How far the clock lies outside the span in which the present must be. */
  private errorMs(earliestUnixMs: number, spanMs: number): number {
    const aheadMs = this.#journal.originUnixS * 1000 + this.#uptime.nowMs() - earliestUnixMs;
    return Math.max(0, -aheadMs, aheadMs - spanMs);
  }

  private isDrift(errorMs: number): boolean {
    const driftMs = WORST_DRIFT * (this.#uptime.nowMs() - this.#checkedAtMs);
    return errorMs <= PLAUSIBLE_ERROR_MS + this.#checkedWithinMs + driftMs;
  }

  private set(nowUnixMs: number, trust: number): void {
    this.#journal.setOrigin(Math.round((nowUnixMs - this.#uptime.nowMs()) / 1000), trust, this.#uptime.nowS());
  }
}

function isPossible(unixMs: number): boolean {
  return unixMs >= EARLIEST_UNIX_MS && unixMs < LATEST_UNIX_MS;
}
