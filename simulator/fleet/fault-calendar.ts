import type { SeededRandom } from "../random.js";
import type { VirtualClock } from "../virtual-clock.js";
import type { FaultCounts } from "./fault-counts.js";

export const SECOND = 1000;
const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A shorter run gets as many faults as a run of this length, so that it too meets every kind. */
const REFERENCE_RUN_MS = 120 * DAY;

/** A fault that starts about every so often, and lasts for a time that is spread evenly over orders of magnitude. */
interface Rhythm {
  readonly everyMs: number;
  readonly lastsMs: readonly [number, number];
}

const RHYTHMS = {
  powerCuts: { everyMs: 15 * DAY, lastsMs: [2 * SECOND, 2 * DAY] },
  blackouts: { everyMs: 90 * DAY, lastsMs: [MINUTE, 6 * HOUR] },
  reboots: { everyMs: 60 * DAY, lastsMs: [SECOND, SECOND] },
  crashes: { everyMs: 45 * DAY, lastsMs: [SECOND, SECOND] },
  hangs: { everyMs: 120 * DAY, lastsMs: [SECOND, SECOND] },
  poorSupplies: { everyMs: 365 * DAY, lastsMs: [8 * HOUR, 6 * DAY] },
  unpluggedSensors: { everyMs: 90 * DAY, lastsMs: [HOUR, 7 * DAY] },
  moves: { everyMs: 240 * DAY, lastsMs: [HOUR, 7 * DAY] },
  fadingSignals: { everyMs: 240 * DAY, lastsMs: [8 * HOUR, 6 * DAY] },
  deadLinks: { everyMs: 45 * DAY, lastsMs: [SECOND, SECOND] },
  staleAddresses: { everyMs: 120 * DAY, lastsMs: [SECOND, SECOND] },
  leaseFailures: { everyMs: 120 * DAY, lastsMs: [5 * MINUTE, DAY] },
  sizeLimits: { everyMs: 120 * DAY, lastsMs: [HOUR, 30 * DAY] },
  wrongServerClocks: { everyMs: 60 * DAY, lastsMs: [HOUR, 20 * HOUR] },
  routerOutages: { everyMs: 30 * DAY, lastsMs: [2 * MINUTE, 28 * DAY] },
  dnsFailures: { everyMs: 40 * DAY, lastsMs: [5 * MINUTE, 2 * DAY] },
  ntpBlocks: { everyMs: 60 * DAY, lastsMs: [HOUR, 60 * DAY] },
  ntpLies: { everyMs: 60 * DAY, lastsMs: [HOUR, 30 * DAY] },
  captivePortals: { everyMs: 60 * DAY, lastsMs: [10 * MINUTE, 3 * DAY] },
  revokedTokens: { everyMs: 45 * DAY, lastsMs: [SECOND, SECOND] },
  serverRestarts: { everyMs: 14 * DAY, lastsMs: [5 * SECOND, 6 * HOUR] },
} satisfies Partial<Record<keyof FaultCounts, Rhythm>>;

/** Decides when faults start and end, on one clock. Every fault is over `runMs` from now. */
export class FaultCalendar {
  readonly counts: FaultCounts;
  readonly random: SeededRandom;
  readonly #clock: VirtualClock;
  readonly #runMs: number;
  readonly #endsAtMs: number;

  constructor(clock: VirtualClock, random: SeededRandom, runMs: number, counts: FaultCounts) {
    this.counts = counts;
    this.random = random;
    this.#clock = clock;
    this.#runMs = runMs;
    this.#endsAtMs = clock.nowMs() + runMs;
  }

  get isInjecting(): boolean {
    return this.leftMs > 0;
  }

  get leftMs(): number {
    return this.#endsAtMs - this.#clock.nowMs();
  }

  toggle(name: keyof typeof RHYTHMS, setFaulty: (isFaulty: boolean) => unknown): void {
    this.repeat(name, (lastsMs) => {
      setFaulty(true);
      this.mendAfter(lastsMs, () => setFaulty(false));
    });
  }

  /** Not at all, if the run has ended by then. */
  after(delayMs: number, strike: () => void): void {
    if (delayMs < this.leftMs) this.#clock.schedule(delayMs, strike);
  }

  /** At the end of the run, if that comes sooner. */
  mendAfter(lastsMs: number, mend: () => void): void {
    this.#clock.schedule(Math.min(lastsMs, this.leftMs), mend);
  }

  repeat(name: keyof typeof RHYTHMS, strike: (lastsMs: number) => void, isCounted = true, afterMs = 0): void {
    const {
      everyMs,
      lastsMs: [shortestMs, longestMs],
    } = RHYTHMS[name];
    const meanMs = everyMs * Math.min(1, this.#runMs / REFERENCE_RUN_MS);
    const delayMs = afterMs + Math.ceil(-meanMs * Math.log(1 - this.random.between(0, 1)));
    this.after(delayMs, () => {
      const spread = Math.max(1, Math.min(longestMs, this.#runMs / 2) / shortestMs);
      const lastsMs = Math.round(shortestMs * spread ** this.random.between(0, 1));
      if (isCounted) this.counts[name]++;
      strike(lastsMs);
      this.repeat(name, strike, isCounted, lastsMs);
    });
  }
}
