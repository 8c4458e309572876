import Timer from "timer";
import type { MeterSettings } from "../../../protocol/meter-settings.js";
import type { Closeable } from "../../core/board.js";
import type { Meter, MeterPort } from "../../core/meters/meter.js";
import { P1Reader } from "../../core/meters/p1-reader.js";
import type { Uptime } from "../../core/time/uptime.js";

// The functions of native/meter-port.c.

/** Gives false if the pins cannot be used, or there is no memory. */
function install(this: unknown, dataPin: number, requestPin: number, invert: boolean): boolean {
  return native("twomes_meter_install").call(this, dataPin, requestPin, invert);
}

/** Drops what came before, and asks the meter to send. */
function start(this: unknown, baud: number): void {
  native("twomes_meter_start").call(this, baud);
}

function stop(this: unknown): void {
  native("twomes_meter_stop").call(this);
}

function read(this: unknown): ArrayBuffer | undefined {
  return native("twomes_meter_read").call(this);
}

/** The driver's buffer takes 355 ms to fill. */
const POLL_MS = 100;
/** As many as empty that buffer, so that a flood cannot starve the rest. */
const MAX_READS_PER_POLL = 16;

class Uart implements MeterPort {
  readonly #settings: MeterSettings;
  #isInstalled = false;

  constructor(settings: MeterSettings) {
    this.#settings = settings;
  }

  open(baud: number, onData: (bytes: Uint8Array) => void): Closeable {
    const { p1DataPin, p1RequestPin, p1Invert } = this.#settings;
    this.#isInstalled ||= install(p1DataPin, p1RequestPin, p1Invert);
    if (!this.#isInstalled) throw new Error(`GPIO ${p1DataPin} and ${p1RequestPin} cannot be used: flash others`);
    start(baud);
    let isOpen = true;
    const timer = Timer.repeat(() => {
      for (let reads = 0; isOpen && reads < MAX_READS_PER_POLL; reads++) {
        const bytes = read();
        if (!bytes) return;
        onData(new Uint8Array(bytes));
      }
    }, POLL_MS);
    return {
      close() {
        if (!isOpen) return;
        isOpen = false;
        Timer.clear(timer);
        stop();
      },
    };
  }
}

export default function p1(uptime: Uptime, settings: MeterSettings): Meter {
  return new P1Reader(new Uart(settings), uptime);
}
