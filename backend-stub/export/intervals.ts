import { DAY_S } from "../time.js";
import type { TimeZone } from "../time-zone.js";

const HOUR_S = 3600;
const UNITS_S: Record<string, number> = { m: 60, min: 60, h: HOUR_S, d: DAY_S };
/** Intervals are counted from a Monday, so that 7d gives calendar weeks. */
const FIRST_MONDAY_S = 4 * DAY_S;

/** Undefined unless every day has the same intervals, or every interval has whole days. */
export function parseIntervalS(text: string): number | undefined {
  const [, count, unit = ""] = /^(\d{1,4}) ?(m|min|h|d)$/.exec(text.trim()) ?? [];
  const seconds = Number(count) * (UNITS_S[unit] ?? 0);
  return seconds > 0 && (DAY_S % seconds === 0 || seconds % DAY_S === 0) ? seconds : undefined;
}

/** Intervals by a zone's clock. Where that is put forward or back, a day has fewer or more, or one of another length. */
export class Intervals {
  readonly #everyS: number;
  readonly #zone: TimeZone;

  constructor(everyS: number, zone: TimeZone) {
    this.#everyS = everyS;
    this.#zone = zone;
  }

  /** The start of the interval that holds this time. */
  startOf(timeS: number): number {
    const clockS = timeS + this.#zone.offsetS(timeS);
    const intoS = (((clockS - FIRST_MONDAY_S) % this.#everyS) + this.#everyS) % this.#everyS;
    if (HOUR_S % this.#everyS === 0) return timeS - intoS;
    const startS = this.#zone.toUnixS({ seconds: clockS - intoS, hasZone: false });
    // A start in the skipped hour has moved forward, perhaps past this time.
    return startS <= timeS ? startS : this.#zone.toUnixS({ seconds: clockS - intoS - this.#everyS, hasZone: false });
  }

  after(startS: number): number {
    for (let aheadS = this.#everyS; ; aheadS += Math.min(this.#everyS, HOUR_S)) {
      const nextS = this.startOf(startS + aheadS);
      if (nextS > startS) return nextS;
    }
  }
}
