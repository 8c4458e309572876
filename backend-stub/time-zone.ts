import { DAY_S, dayOf, parseOffsetS, type WrittenTime, wallClockText } from "./time.js";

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
  readonly #offsetByDayStart = new Map<number, number>();

  constructor(name: string) {
    if (name !== "UTC") this.#format = new Intl.DateTimeFormat("en", { timeZone: name, timeZoneName: "longOffset" });
  }

  /** As `2021-08-12T15:50:00+02:00`. */
  isoTime(unixS: number): string {
    const offsetS = this.offsetS(unixS);
    return wallClockText(unixS + offsetS) + offsetText(offsetS);
  }

  /** A time that occurs twice is its first occurrence. One that is skipped moves forward with the clock. */
  toUnixS({ seconds, hasZone }: WrittenTime): number {
    if (hasZone) return seconds;
    const [before, after] = [this.offsetS(seconds - DAY_S), this.offsetS(seconds + DAY_S)];
    const holds = (offsetS: number): boolean => this.offsetS(seconds - offsetS) === offsetS;
    return seconds - (holds(before) || !holds(after) ? before : after);
  }

  offsetS(unixS: number): number {
    if (!this.#format) return 0;
    // Asking is slow, and no zone changes twice in a day.
    const day = dayOf(unixS);
    const offsetS = this.#atStartOf(day, this.#format);
    return offsetS === this.#atStartOf(day + 1, this.#format)
      ? offsetS
      : parseOffsetS(this.#format.format(unixS * 1000));
  }

  #atStartOf(day: number, format: Intl.DateTimeFormat): number {
    const offsetS = this.#offsetByDayStart.get(day) ?? parseOffsetS(format.format(day * DAY_S * 1000));
    this.#offsetByDayStart.set(day, offsetS);
    return offsetS;
  }
}

/** As `+02:00`. */
export function offsetText(offsetS: number): string {
  const minutes = Math.abs(offsetS) / 60;
  return `${offsetS < 0 ? "-" : "+"}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}`;
}

function twoDigits(value: number): string {
  return String(value).padStart(2, "0");
}
