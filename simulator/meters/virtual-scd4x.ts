import type { I2cBus, I2cDevice } from "../../device/core/meters/meter.js";
import { crc8 } from "../../device/core/meters/scd4x.js";
import { type Air, WinterHousehold } from "./household.js";

const ADDRESS = 0x62;
const POWER_UP_MS = 1000;
/** How much warmer than the room it is in its case, which the default offset takes off. */
const SELF_HEATING_C = 4;

export interface VirtualScd4xOptions {
  /** Picks the household. */
  readonly seed?: number;
  /** The room, instead of the household's. */
  readonly airAt?: (unixMs: number) => Air;
}

/** The far end of an I²C bus. Like the real sensor, it does not acknowledge what comes too early or in the wrong mode. */
export class VirtualScd4x {
  isSelfCalibrating = true;
  /** It holds the data line low, as after a transfer that was cut short, until the bus is clocked free. */
  isHoldingBus = false;
  readonly #airAt: (unixMs: number) => Air;
  #isPluggedIn = true;
  #hasJustGotPower = false;
  #busyUntilMs = 0;
  #offsetC = SELF_HEATING_C;
  /** Undefined while it is idle. */
  #measuring: { readonly sinceMs: number; readonly everyMs: number; valuesRead: number } | undefined;
  #answer: number[] = [];

  constructor({ seed, airAt }: VirtualScd4xOptions = {}) {
    const household = new WinterHousehold(seed);
    this.#airAt = airAt ?? ((unixMs) => household.airAt(unixMs));
  }

  get isPluggedIn(): boolean {
    return this.#isPluggedIn;
  }

  /** Without power it stops measuring and forgets its settings. */
  set isPluggedIn(isPluggedIn: boolean) {
    this.#hasJustGotPower ||= isPluggedIn && !this.#isPluggedIn;
    this.#isPluggedIn = isPluggedIn;
    if (isPluggedIn) return;
    this.#measuring = undefined;
    this.#offsetC = SELF_HEATING_C;
    this.isSelfCalibrating = true;
  }

  /** @internal */
  write(bytes: Uint8Array, nowMs: number): void {
    this.#acknowledge(nowMs);
    const [command, argument] = [0, 2].map((start) => ((bytes[start] ?? 0) << 8) | (bytes[start + 1] ?? 0));
    const setting = bytes.length === 5 && crc8(argument ?? 0) === bytes[4] ? argument : undefined;
    const measuring = this.#measuring;
    const values = measuring ? Math.floor((nowMs - measuring.sinceMs) / measuring.everyMs) : 0;
    const isReady = measuring !== undefined && values > measuring.valuesRead;
    this.#answer = [];
    this.#busyUntilMs = nowMs + (command === 0x3f86 ? 500 : 1);

    if (command === 0x3f86) this.#measuring = undefined;
    else if (command === 0xe4b8) this.#answer = [isReady ? 0x8006 : 0x8000];
    else if (command === 0xec05 && isReady) {
      measuring.valuesRead = values;
      this.#answer = this.#wordsAt(measuring.sinceMs + values * measuring.everyMs);
    } else if (measuring) throw notAcknowledged();
    else if (command === 0x21b1 || command === 0x21ac) {
      this.#measuring = { sinceMs: nowMs, everyMs: command === 0x21b1 ? 5000 : 30_000, valuesRead: 0 };
    } else if (command === 0x241d && setting !== undefined) this.#offsetC = (175 * setting) / 0xffff;
    else if (command === 0x2416 && setting !== undefined) this.isSelfCalibrating = setting === 1;
    else throw notAcknowledged();
  }

  /** @internal */
  read(length: number, nowMs: number): Uint8Array {
    this.#acknowledge(nowMs);
    const words = this.#answer.splice(0);
    if (3 * words.length < length) throw notAcknowledged();
    return Uint8Array.from(words.flatMap((word) => [word >> 8, word, crc8(word)]).slice(0, length));
  }

  #acknowledge(nowMs: number): void {
    if (this.#hasJustGotPower) this.#busyUntilMs = nowMs + POWER_UP_MS;
    const { isHoldingBus } = this;
    this.#hasJustGotPower = this.isHoldingBus = false;
    if (!this.#isPluggedIn || isHoldingBus || nowMs < this.#busyUntilMs) throw notAcknowledged();
  }

  #wordsAt(unixMs: number): number[] {
    const { co2Ppm, celsius, humidityPercent } = this.#airAt(unixMs);
    const shownC = celsius + SELF_HEATING_C - this.#offsetC;
    const words = [co2Ppm, (0xffff * (shownC + 45)) / 175, (0xffff * humidityPercent) / 100];
    return words.map((word) => Math.min(Math.max(Math.round(word), 0), 0xffff));
  }
}

/** A bus with that sensor on it, or with nothing. */
export function busWith(sensor: VirtualScd4x | undefined, nowMs: () => number): I2cBus {
  const open = (address: number): I2cDevice => {
    const addressed = (): VirtualScd4x => {
      if (sensor && address === ADDRESS) return sensor;
      throw notAcknowledged();
    };
    return {
      write: (bytes) => addressed().write(bytes, nowMs()),
      read: (length) => addressed().read(length, nowMs()),
      close: () => {},
    };
  };
  return { open };
}

function notAcknowledged(): Error {
  return new Error("no acknowledgement");
}
