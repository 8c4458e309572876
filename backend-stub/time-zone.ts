import { DAY_S, parseOffsetS, type WrittenTime, wallClockText } from "./time.js";

/** Every zone changes its offset on a quarter of an hour. */
const OFFSET_STEP_S = 900;

/** Gives an IANA zone's name in its right letter case, or undefined if there is no such zone. */
export function spellTimeZone(name: string): string | undefined {
  // Newer engines also take an offset such as +01:00, which knows no summer time.
  if (!/^[a-z]/i.test(name)) return undefined;
  try {
    const resolved = new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone;
    // An alias resolves to another name, often an outdated one.
    return resolved.toLowerCase() === name.toLowerCase() ? resolved : name;
  } catch {
    return undefined;
  }
}

export class TimeZone {
  readonly #format: Intl.DateTimeFormat | undefined;
  #known = { step: Number.NaN, offsetS: 0 };

  constructor(name: string) {
    if (name !== "UTC") this.#format = new Intl.DateTimeFormat("en", { timeZone: name, timeZoneName: "longOffset" });
  }

  /** As `2021-08-12T15:50:00+02:00`. */
  isoTime(unixS: number): string {
    const offsetS = this.#offsetS(unixS);
    const minutes = Math.abs(offsetS) / 60;
    const offset = `${offsetS < 0 ? "-" : "+"}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}`;
    return wallClockText(unixS + offsetS) + offset;
  }

  /** A time that occurs twice is its first occurrence. One that is skipped moves forward with the clock. */
  toUnixS({ seconds, hasZone }: WrittenTime): number {
    if (hasZone) return seconds;
    const [before, after] = [this.#offsetS(seconds - DAY_S), this.#offsetS(seconds + DAY_S)];
    const holds = (offsetS: number): boolean => this.#offsetS(seconds - offsetS) === offsetS;
    return seconds - (holds(before) || !holds(after) ? before : after);
  }

  #offsetS(unixS: number): number {
    const step = Math.floor(unixS / OFFSET_STEP_S);
    if (this.#format && step !== this.#known.step) {
      this.#known = { step, offsetS: parseOffsetS(this.#format.format(unixS * 1000)) };
    }
    return this.#known.offsetS;
  }
}

function twoDigits(value: number): string {
  return String(value).padStart(2, "0");
}
