/** Fewer than this go silent together by chance. */
const FEWEST_HOMES = 3;
const SMALLEST_SHARE = 0.5;

export interface HeardDevice {
  readonly pseudonym: number | null;
  readonly last_heard_at: number | null;
}

export interface Outage {
  readonly silentHomes: number;
  /** Those that were still being heard when it began. */
  readonly homes: number;
}

/** Tells which silences began together. One fault silences devices up to an upload apart, as each has its own hour. */
export class Silence {
  /** Half of the time to `overdue`: one upload and its retries. */
  readonly #spreadS: number;
  readonly #missedIfBeforeS: number;
  readonly #overdueIfBeforeS: number;
  readonly #heardByHome = new Map<number, number[]>();
  /** When each home was last heard, earliest first. */
  readonly #homesHeardAtS: number[];

  /** For each witness, when the silences began that it has only just come back from. */
  readonly #endedSilencesS: number[][];

  /** A witness is a home that is online, as the times at which it was heard, earliest first. */
  constructor(devices: readonly HeardDevice[], nowS: number, overdueAfterS: number, witnesses: number[][] = []) {
    this.#spreadS = overdueAfterS / 2;
    this.#missedIfBeforeS = nowS - this.#spreadS;
    this.#overdueIfBeforeS = nowS - overdueAfterS;
    this.#endedSilencesS = witnesses.map((times) =>
      times.filter((timeS, index) => (times[index + 1] ?? 0) > Math.max(timeS + this.#spreadS, this.#overdueIfBeforeS)),
    );
    for (const { pseudonym, last_heard_at } of devices) {
      if (pseudonym === null || last_heard_at === null) continue;
      const times = this.#heardByHome.get(pseudonym) ?? [];
      times.push(last_heard_at);
      this.#heardByHome.set(pseudonym, times);
    }
    this.#homesHeardAtS = Array.from(this.#heardByHome.values(), (times) => Math.max(...times)).sort((a, b) => a - b);
  }

  /** Who shares the silence of an overdue device. Devices that had stopped long before say nothing either way. */
  sharedWith(pseudonym: number, heardAtS: number): "fleet" | "home" | undefined {
    const inHome = (this.#heardByHome.get(pseudonym) ?? []).filter((timeS) => timeS >= heardAtS - this.#spreadS);
    if (inHome.some((timeS) => timeS > heardAtS + this.#spreadS)) return undefined;
    if (this.#outageAround(heardAtS, this.#missedIfBeforeS) || this.#isOutageEnding(heardAtS)) return "fleet";
    return inHome.length > 1 ? "home" : undefined;
  }

  /** The latest time that much of the fleet fell silent together, if those homes have since reached that state. */
  outage(state: "missed an upload" | "overdue"): Outage | undefined {
    const beforeS = state === "overdue" ? this.#overdueIfBeforeS : this.#missedIfBeforeS;
    for (const heardAtS of this.#homesHeardAtS.slice(0, this.#countBefore(beforeS)).reverse()) {
      const outage = this.#outageAround(heardAtS, beforeS);
      if (outage) return outage;
    }
    return undefined;
  }

  /** Devices come back one by one, and the last of them must not be blamed on their homes. */
  #isOutageEnding(heardAtS: number): boolean {
    const isTogether = (timeS: number): boolean => Math.abs(timeS - heardAtS) <= this.#spreadS;
    const returned = this.#endedSilencesS.filter((times) => times.some(isTogether)).length;
    return returned >= Math.max(FEWEST_HOMES - 1, SMALLEST_SHARE * this.#endedSilencesS.length);
  }

  #outageAround(heardAtS: number, silentIfBeforeS: number): Outage | undefined {
    const stoppedEarlier = this.#countBefore(heardAtS - this.#spreadS);
    const silentHomes = this.#countBefore(Math.min(heardAtS + this.#spreadS, silentIfBeforeS)) - stoppedEarlier;
    const homes = this.#homesHeardAtS.length - stoppedEarlier;
    return silentHomes >= Math.max(FEWEST_HOMES, SMALLEST_SHARE * homes) ? { silentHomes, homes } : undefined;
  }

  #countBefore(timeS: number): number {
    let [low, high] = [0, this.#homesHeardAtS.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#homesHeardAtS[middle] ?? timeS) < timeS) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
