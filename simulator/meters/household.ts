const HOUR_MS = 3_600_000;
/** A Monday at midnight, in Dutch winter time. The meters were installed then. */
const EPOCH_MS = Date.UTC(2017, 11, 31, 23);

// By hour of the day, from midnight. The low tariff runs from 23:00 to 07:00, and all weekend.
// biome-ignore format: a table
const Profile = {
  nightKwh:  [.17, .15, .14, .14, .14, .15, .24,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0, .25],
  dayKwh:    [  0,   0,   0,   0,   0,   0,   0, .52, .41, .27, .17, .12, .14, .13, .18, .29, .42, .83, .96, .68, .59, .53, .41,   0],
  returnKwh: [  0,   0,   0,   0,   0,   0,   0,   0,   0,   0, .08, .21, .27, .22, .09,   0,   0,   0,   0,   0,   0,   0,   0,   0],
  gasM3:     [  0,   0,   0,   0, .02, .09, .71, .84, .46, .27, .22, .19, .19, .17, .19, .26, .48, .62, .55, .44, .39, .31, .12,   0],
  ppm:       [880, 780, 700, 640, 600, 570, 560, 700, 820, 690, 570, 510, 490, 480, 470, 500, 620, 800, 1010, 1130, 1210, 1240, 1170, 1000],
  celsius:   [18.9, 18.4, 18, 17.6, 17.3, 17, 17, 18.4, 19.4, 19.2, 18.9, 18.8, 18.9, 19, 18.9, 18.8, 19.1, 19.9, 20.4, 20.6, 20.7, 20.7, 20.4, 19.6],
};

/** In kWh and m³. */
export interface MeterReadings {
  readonly supplyLow: number;
  readonly supplyHigh: number;
  readonly returnLow: number;
  readonly returnHigh: number;
  readonly gas: number;
}

export interface Air {
  readonly co2Ppm: number;
  readonly celsius: number;
  readonly humidityPercent: number;
}

/**
 * A made-up family in an endless Dutch winter: about 8 kWh and 6.5 m³ of gas a day, and a few solar panels.
 * Everything follows from the seed and the time, so it costs nothing between reads and its meters never run back.
 */
export class WinterHousehold {
  readonly #seed: number;
  readonly #size: number;

  constructor(seed = 1) {
    this.#seed = seed;
    this.#size = 0.75 + 0.5 * this.#noise(0, 0);
  }

  readingsAt(unixMs: number): MeterReadings {
    const hours = Math.max(0, unixMs - EPOCH_MS) / HOUR_MS;
    const weeks = Math.floor(hours / 168);
    const weekdayHours = 120 * weeks + Math.min(hours % 168, 120);
    const weekendHours = hours - weekdayHours;
    const { nightKwh, dayKwh, returnKwh, gasM3 } = Profile;
    return {
      supplyLow: this.#uneven(1, usedIn(hours, nightKwh) + usedIn(weekendHours, dayKwh)),
      supplyHigh: this.#uneven(2, usedIn(weekdayHours, dayKwh)),
      returnLow: this.#uneven(3, usedIn(weekendHours, returnKwh)),
      returnHigh: this.#uneven(4, usedIn(weekdayHours, returnKwh)),
      gas: this.#uneven(5, usedIn(hours, gasM3)),
    };
  }

  airAt(unixMs: number): Air {
    const hours = Math.max(0, unixMs - EPOCH_MS) / HOUR_MS;
    const swing = (stream: number, everyHours: number): number => this.#smoothNoise(stream, hours / everyHours) - 0.5;
    const excessPpm = (levelAt(hours, Profile.ppm) - 425) * this.#size * (1 + 0.5 * swing(6, 5));
    const celsius = levelAt(hours, Profile.celsius) + swing(7, 9) + 0.15 * swing(8, 0.3);
    return {
      co2Ppm: 425 + excessPpm + 30 * swing(9, 0.2),
      celsius,
      humidityPercent: 47 - 1.2 * (celsius - 19) + excessPpm / 110 + 6 * swing(10, 30),
    };
  }

  /** Speeds a steady counter up and slows it down, over days, hours and minutes. No step makes it fall. */
  #uneven(stream: number, steady: number): number {
    const shift = (amount: number, span: number, strength: number): number =>
      amount + strength * span * this.#smoothNoise(stream + 100 * span, amount / span);
    return this.#size * shift(shift(shift(steady, 9, 0.35), 0.6, 0.7), 0.05, 0.9);
  }

  #smoothNoise(stream: number, position: number): number {
    const cell = Math.floor(position);
    return between(this.#noise(stream, cell), this.#noise(stream, cell + 1), position - cell);
  }

  /** From 0 to 1. */
  #noise(stream: number, cell: number): number {
    let hash = Math.imul(this.#seed, 0x9e3779b1) ^ Math.imul(stream + 1, 0x85ebca6b) ^ Math.imul(cell, 0xc2b2ae35);
    hash = Math.imul(hash ^ (hash >>> 16), 0x7feb352d);
    hash = Math.imul(hash ^ (hash >>> 15), 0x846ca68b);
    return ((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32;
  }
}

function between(from: number, to: number, fraction: number): number {
  return from + (to - from) * fraction;
}

function usedIn(hours: number, perHour: readonly number[]): number {
  const days = Math.floor(hours / 24);
  const today = hours - 24 * days;
  return perHour.reduce((sum, use, hour) => sum + use * (days + Math.min(Math.max(today - hour, 0), 1)), 0);
}

function levelAt(hours: number, levels: readonly number[]): number {
  const hour = Math.floor(hours);
  return between(levels[hour % 24] as number, levels[(hour + 1) % 24] as number, hours - hour);
}
