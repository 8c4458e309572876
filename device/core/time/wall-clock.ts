import { NvsKey } from "../../../protocol/nvs-keys.js";
import type { Board, CertificateDate } from "../board.js";
import { EARLIEST_UNIX_S } from "../journal/dating.js";
import type { Journal } from "../journal/journal.js";
import { Trust } from "../journal/record.js";
import { agree, type Claim, claimOf } from "./claim.js";
import { patienceMs, Referee, SHORTEST_DOUBT_MS } from "./referee.js";
import type { Uptime } from "./uptime.js";

/** 2100. */
const LATEST_UNIX_MS = 4_102_444_800_000;
/** A smaller error is left alone, so that samples stay exactly an interval apart. */
const TOLERANCE_MS = 1500;
/** Most of a slow request is its handshake, which comes before the server reads its clock. */
const LONGEST_WAY_MS = 1500;
/** A slower answer can leave a date more than 5 s off. A first time is asked for again, but not for ever. */
const SLOW_ANSWER_MS = 4000;
const SLOW_ANSWERS_IGNORED = 2;
/** The two sources are weighed against each other only if both were asked within this. */
const SAME_MOMENT_MS = 20_000;
/** To bear the server out, NTP's word may be as old as the wait before a boot's first request. */
const RECENT_MS = 360_000;
const LAST_KNOWN_STEP_S = 86_400;

/**
 * Decides what the Unix time is, and has the journal record it. NTP gives a provisional time, and the server confirms
 * it. If they disagree, the referee decides. After that either may correct drift, and neither alone can cause a jump.
 */
export class WallClock {
  readonly referee: Referee;
  readonly #board: Board;
  readonly #uptime: Uptime;
  readonly #journal: Journal;
  /** Drift is counted from here. NTP does not move it on, so the server can undo whatever NTP did. */
  #checkedAtMs: number;
  /** How far off the clock could be even then. */
  #checkedWithinMs: number;
  #ntp: Claim | undefined;
  #ntpEndedAtMs = Number.NEGATIVE_INFINITY;
  /** Its last word, while the clock is not confirmed. */
  #server: Claim | undefined;
  #doubtedSinceMs: number | undefined;
  #slowAnswers = 0;
  #lowerBoundUnixS: number;

  constructor(board: Board, uptime: Uptime, journal: Journal) {
    this.referee = new Referee(board.nvs, journal);
    this.#board = board;
    this.#uptime = uptime;
    this.#journal = journal;
    this.#lowerBoundUnixS = Math.max(board.firmware.builtAtUnixS, board.nvs.getUint32(NvsKey.lastKnownTime) ?? 0);
    this.#checkedAtMs = uptime.nowMs();
    // A clock that was carried through a reset has drifted no further than its lower bound has fallen behind.
    this.#checkedWithinMs = 1000 * Math.abs(this.nowUnixS() - journal.earliestUnixS(uptime.nowS()));
  }

  get isKnown(): boolean {
    return this.#journal.trust !== Trust.unknown;
  }

  get isConfirmed(): boolean {
    return this.#journal.trust >= Trust.confirmed;
  }

  /** The server disagrees with the confirmed clock, and a second opinion is wanted. */
  get isDoubted(): boolean {
    return this.#doubtedSinceMs !== undefined;
  }

  /** The server has just given a first time, which is not taken before NTP has had its say. */
  get awaitsNtp(): boolean {
    return this.isOfNow(this.#server?.atMs) && !this.isOfNow(this.#ntpEndedAtMs);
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

  /** Takes undefined if no answer came. Gives false unless there was one that can be right. */
  hearNtp(unixMs: number | undefined, roundTripMs: number): boolean {
    this.#ntpEndedAtMs = this.#uptime.nowMs();
    const isUsable = unixMs !== undefined && isPossible(unixMs) && unixMs >= this.#board.firmware.builtAtUnixS * 1000;
    const claim = isUsable ? claimOf(unixMs, roundTripMs, this.#ntpEndedAtMs) : undefined;
    this.#ntp = claim ?? this.#ntp;
    if (!this.isConfirmed) {
      if (claim && !this.#server) this.follow(claim, Trust.provisional);
      this.settle();
      return isUsable;
    }
    if (!claim || !this.isDrift(claim)) return false;
    this.#doubtedSinceMs = undefined;
    this.follow(claim, Trust.confirmed);
    return true;
  }

  /** Takes the time in a valid answer of the API, which is cut off to whole seconds. */
  hearServer(unixMs: number, roundTripMs: number): void {
    if (!isPossible(unixMs)) return;
    const claim = claimOf(unixMs, 1000 + roundTripMs, this.#uptime.nowMs());
    if (this.isConfirmed) this.check(claim);
    else if (!this.confirmIfBorneOut(claim)) {
      if (roundTripMs > SLOW_ANSWER_MS && ++this.#slowAnswers <= SLOW_ANSWERS_IGNORED) return;
      this.#slowAnswers = 0;
      this.#server = claim;
      this.settle();
    }
  }

  /** A `Date` header may come from a proxy, so it can confirm the clock but never set it. */
  hearDateHeader(unixMs: number, roundTripMs: number): void {
    const claim = claimOf(unixMs, 1000 + roundTripMs, this.#uptime.nowMs());
    if (!this.isConfirmed && this.errorMs(claim) <= TOLERANCE_MS) this.confirmIfBorneOut(claim);
  }

  private confirmIfBorneOut(server: Claim): boolean {
    const ntp = this.#ntp;
    if (!ntp || server.atMs - ntp.atMs > RECENT_MS || !agree(ntp, server)) return false;
    this.referee.forgetDispute();
    this.confirm(server.withinMs > LONGEST_WAY_MS ? ntp : server);
    return true;
  }

  private settle(): void {
    const server = this.#server;
    if (!server || !this.isOfNow(server.atMs) || this.confirmIfBorneOut(server) || this.awaitsNtp) return;
    const chosen = this.referee.choose(server, this.#ntp);
    if (chosen && this.isOfNow(chosen.atMs)) this.confirm(chosen);
    // If the server turns out to be right, the samples of the wait are dated from here.
    else this.follow(server, Trust.provisional);
  }

  private check(server: Claim): void {
    if (!this.isDrift(server)) {
      this.#doubtedSinceMs ??= server.atMs;
      const hasNtpAgainstIt = this.#ntp && this.#ntp.atMs >= this.#doubtedSinceMs && agree(this.#ntp, server);
      const neededMs = hasNtpAgainstIt ? SHORTEST_DOUBT_MS : patienceMs(this.#doubtedSinceMs);
      if (server.atMs - this.#doubtedSinceMs < neededMs) return;
    }
    this.confirm(server);
  }

  private confirm(claim: Claim): void {
    this.#journal.notePassed((claim.originMs - claim.withinMs + claim.atMs) / 1000, claim.atMs / 1000);
    this.follow(claim, Trust.confirmed);
    this.#checkedAtMs = claim.atMs;
    this.#checkedWithinMs = 2 * claim.withinMs;
    this.#server = this.#doubtedSinceMs = undefined;
    const { nvs } = this.#board;
    const isStored = this.#lowerBoundUnixS !== this.#board.firmware.builtAtUnixS;
    if (isStored && Math.abs(this.nowUnixS() - this.#lowerBoundUnixS) < LAST_KNOWN_STEP_S) return;
    this.#lowerBoundUnixS = this.nowUnixS();
    nvs.setUint32(NvsKey.lastKnownTime, this.#lowerBoundUnixS);
  }

  /** Writes a mark only if something changes. */
  private follow(claim: Claim, trust: number): void {
    const journal = this.#journal;
    let { originUnixS } = journal;
    if (!this.isKnown || this.errorMs(claim) > TOLERANCE_MS) {
      // A clock that is nearly right goes to its own end of a long span, and any other to the start.
      const isJustAhead = this.isConfirmed && this.isDrift(claim) && 1000 * originUnixS > claim.originMs;
      const shiftMs = Math.max(0, claim.withinMs - LONGEST_WAY_MS);
      originUnixS = Math.round((claim.originMs + (isJustAhead ? shiftMs : -shiftMs)) / 1000);
    }
    if (originUnixS !== journal.originUnixS || trust !== journal.trust) {
      journal.setOrigin(originUnixS, trust, this.#uptime.nowS());
    }
  }

  /** How far the clock lies outside the claim's span. */
  private errorMs({ originMs, withinMs }: Claim): number {
    return Math.abs(this.#journal.originUnixS * 1000 - originMs) - withinMs;
  }

  private isDrift(claim: Claim): boolean {
    const originMs = this.#journal.originUnixS * 1000;
    return agree(claim, { originMs, withinMs: this.#checkedWithinMs, atMs: this.#checkedAtMs });
  }

  private isOfNow(atMs = Number.NEGATIVE_INFINITY): boolean {
    return this.#uptime.nowMs() - atMs <= SAME_MOMENT_MS;
  }
}

function isPossible(unixMs: number): boolean {
  return unixMs >= EARLIEST_UNIX_S * 1000 && unixMs < LATEST_UNIX_MS;
}
