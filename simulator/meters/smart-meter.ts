import { crc16 } from "../../device/core/meters/p1-parser.js";
import { FAST_BAUD, SLOW_BAUD } from "../../device/core/meters/p1-reader.js";
import { WinterHousehold } from "./household.js";
import { meterTime } from "./meter-time.js";

/** The far end of a P1 cable. */
export interface SmartMeter {
  /** 115200 is sent as 8N1, and 9600 as 7E1. */
  readonly baud: number;
  readonly telegramEveryMs: number;
  /** Without parity bits. Undefined is silence. */
  telegramAt(unixMs: number): Uint8Array | undefined;
}

export interface VirtualMeterOptions {
  /** 5 by default. */
  readonly dsmr?: 2.2 | 3 | 4 | 5;
  /** Picks the household. */
  readonly seed?: number;
  /** True by default. */
  readonly hasGas?: boolean;
}

/** A Dutch smart meter in a made-up home. */
export class VirtualMeter implements SmartMeter {
  readonly baud: number;
  readonly telegramEveryMs: number;
  isPluggedIn = true;
  readonly #dsmr: number;
  readonly #hasGas: boolean;
  readonly #household: WinterHousehold;

  constructor({ dsmr = 5, seed, hasGas = true }: VirtualMeterOptions = {}) {
    this.baud = dsmr < 4 ? SLOW_BAUD : FAST_BAUD;
    this.telegramEveryMs = dsmr < 5 ? 10_000 : 1000;
    this.#dsmr = dsmr;
    this.#hasGas = hasGas;
    this.#household = new WinterHousehold(seed);
  }

  telegramAt(unixMs: number): Uint8Array | undefined {
    if (!this.isPluggedIn) return undefined;
    const isOld = this.#dsmr < 4;
    const { supplyLow, supplyHigh, returnLow, returnHigh } = this.#household.readingsAt(unixMs);
    const kwh = (amount: number): string => `(${digits(amount, isOld ? 5 : 6)}*kWh)`;
    const lines = [
      "/TWO5\\VIRTUAL-METER",
      "",
      ...(isOld ? [] : [`1-3:0.2.8(${this.#dsmr === 4 ? 42 : 50})`, `0-0:1.0.0(${meterTime(unixMs)})`]),
      "0-0:96.1.1(5649525455414C45)",
      `1-0:1.8.1${kwh(supplyLow)}`,
      `1-0:1.8.2${kwh(supplyHigh)}`,
      `1-0:2.8.1${kwh(returnLow)}`,
      `1-0:2.8.2${kwh(returnHigh)}`,
      "0-0:96.13.0()",
      ...(this.#hasGas ? this.#gasLines(unixMs) : []),
      "!",
    ];
    const body = lines.join("\r\n");
    return Buffer.from(`${body}${isOld ? "" : checksumOf(body)}\r\n`, "latin1");
  }

  #gasLines(unixMs: number): string[] {
    const readAtMs = unixMs - (unixMs % (this.#dsmr < 5 ? 3_600_000 : 300_000));
    const time = meterTime(readAtMs);
    const amount = digits(this.#household.readingsAt(readAtMs).gas, 5);
    const reading =
      this.#dsmr < 4
        ? [`0-1:24.3.0(${time.slice(0, -1)})(00)(60)(1)(0-1:24.2.1)(m3)`, `(${amount})`]
        : [`0-1:24.2.1(${time})(${amount}*m3)`];
    return ["0-1:24.1.0(003)", "0-1:96.1.0(5649525455414C47)", ...reading];
  }
}

/** Sends the telegrams of a capture in turn, over and over, with whatever noise lies between them. */
export class ReplayedMeter implements SmartMeter {
  readonly baud: number;
  readonly telegramEveryMs = 1000;
  readonly #telegrams: readonly Uint8Array[];
  #sent = 0;

  constructor(capture: Uint8Array) {
    const text = Buffer.from(capture).toString("latin1");
    this.baud = /^![0-9A-F]/im.test(text) ? FAST_BAUD : SLOW_BAUD;
    this.#telegrams = text.split(/(?=[/\xaf])/).map((telegram) => Buffer.from(telegram, "latin1"));
  }

  telegramAt(): Uint8Array | undefined {
    return this.#telegrams[this.#sent++ % this.#telegrams.length];
  }
}

function digits(amount: number, beforePoint: number): string {
  return amount.toFixed(3).padStart(beforePoint + 4, "0");
}

function checksumOf(text: string): string {
  return Buffer.from(text, "latin1").reduce(crc16, 0).toString(16).toUpperCase().padStart(4, "0");
}
