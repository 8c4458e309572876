import { HEARTBEAT } from "../../protocol/heartbeat.js";
import { DAY_S } from "../time.js";

/** The 2021 firmware sends these at an event, not at an interval. */
const UNWATCHED = new Set([HEARTBEAT, "booted_fw", "new_fw"]);
/** Longer than one upload's worth, as a property can lag that far behind the heartbeats in a backlog. */
const LEAST_SILENCE_S = 2 * 3600;
/** Every sensor is read at start-up, so the first hourly upload must have a value. */
const FIRST_VALUE_WITHIN_S = 2400;
const MISSED_INTERVALS = 3;
const MAX_WATCHED = 64;

/** Each is 0 while it is unknown. */
type Watched = [latestS: number, intervalS: number, announcedAtS: number];

/** Learns how often each property of one link reports, and so which have stopped. */
export class PropertyWatch {
  readonly #byName: Map<string, Watched>;

  constructor(json: string | null) {
    this.#byName = new Map(JSON.parse(json ?? "[]"));
  }

  noteValue(property: string, timeS: number): void {
    const watched = this.#watch(property);
    if (!watched || timeS <= watched[0]) return;
    const [latestS, intervalS] = watched;
    const gapS = latestS && timeS - latestS;
    // One outage, or one extra reading, changes the estimate by a factor of two at most.
    watched[1] = intervalS ? Math.min(2 * intervalS, Math.max(Math.ceil(intervalS / 2), gapS)) : gapS;
    watched[0] = timeS;
  }

  /** A property that the device no longer announces was taken out of its firmware. */
  noteAnnounced(properties: readonly string[], nowS: number): void {
    for (const [name, [, , announcedAtS]] of this.#byName) {
      if (announcedAtS && !properties.includes(name)) this.#byName.delete(name);
    }
    for (const property of properties) {
      const watched = this.#watch(property);
      if (watched) watched[2] ||= nowS;
    }
  }

  /** Those that have given a value in this home. */
  measured(): string[] {
    return this.#names(([latestS]) => latestS > 0);
  }

  /** Those that the device has announced, and that have not. */
  awaited(): string[] {
    return this.#names(([latestS]) => latestS === 0);
  }

  /** Judged by the heartbeats and not by the clock, so a device that is offline has none. */
  silent(latestHeartbeatS: number | null): string[] {
    return this.#names(([latestS, intervalS, announcedAtS]) => {
      const patienceS = intervalS ? Math.max(LEAST_SILENCE_S, MISSED_INTERVALS * intervalS) : DAY_S + LEAST_SILENCE_S;
      return (latestHeartbeatS ?? 0) > (latestS ? latestS + patienceS : announcedAtS + FIRST_VALUE_WITHIN_S);
    });
  }

  toText(): string | null {
    return this.#byName.size > 0 ? JSON.stringify([...this.#byName]) : null;
  }

  #watch(property: string): Watched | undefined {
    if (!this.#byName.has(property) && !UNWATCHED.has(property) && this.#byName.size < MAX_WATCHED) {
      this.#byName.set(property, [0, 0, 0]);
    }
    return this.#byName.get(property);
  }

  #names(isWanted: (watched: Watched) => boolean): string[] {
    return [...this.#byName].flatMap(([name, watched]) => (isWanted(watched) ? [name] : [])).sort();
  }
}
