import type { Clock, Closeable } from "../../device/core/board.js";
import type { MeterPort } from "../../device/core/meters/meter.js";
import { parityBit } from "../../device/core/meters/p1-parser.js";
import { SLOW_BAUD } from "../../device/core/meters/p1-reader.js";
import type { SmartMeter } from "./smart-meter.js";

const BITS_PER_BYTE = 10;

/** A board's UART, and the cable to a meter that sends only while it is asked to. */
export class MeterCable implements MeterPort {
  readonly #meter: SmartMeter | undefined;
  readonly #timers: Clock;
  readonly #nowMs: () => number;

  constructor(meter: SmartMeter | undefined, timers: Clock, nowMs: () => number) {
    this.#meter = meter;
    this.#timers = timers;
    this.#nowMs = nowMs;
  }

  open(baud: number, onData: (bytes: Uint8Array) => void): Closeable {
    const meter = this.#meter;
    let timer: Closeable | undefined;
    const awaitTelegram = ({ telegramEveryMs }: SmartMeter): void => {
      timer = this.#timers.setTimer(telegramEveryMs - (Math.round(this.#nowMs()) % telegramEveryMs), send);
    };
    const send = (): void => {
      if (!meter) return;
      const telegram = meter.telegramAt(Math.round(this.#nowMs() / 1000) * 1000);
      // Even silence takes a moment, so that a fast crystal does not meet the same telegram's time twice.
      const durationMs = 10 + (1000 * BITS_PER_BYTE * (telegram?.length ?? 0)) / meter.baud;
      timer = this.#timers.setTimer(durationMs, () => {
        awaitTelegram(meter);
        if (telegram) onData(asReceived(telegram, meter.baud, baud));
      });
    };
    if (meter) awaitTelegram(meter);
    return { close: () => timer?.close() };
  }
}

function asReceived(telegram: Uint8Array, sentBaud: number, baud: number): Uint8Array {
  if (baud !== sentBaud) return telegram.map((byte, index) => Math.imul(byte + index, 0x9d) >> 2);
  // A byte that has its highest bit set already is noise, or was captured with its parity.
  return baud === SLOW_BAUD ? telegram.map((byte) => byte | (parityBit(byte) << 7)) : telegram;
}
