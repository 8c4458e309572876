import type { Clock, Closeable } from "../board.js";

/** Time on this boot's time line. It never wraps or jumps, provided that it is read at least every 24 days. */
export class Uptime {
  readonly #clock: Clock;
  #lastTicksMs: number;
  #nowMs: number;

  constructor(clock: Clock, startMs: number) {
    this.#clock = clock;
    this.#lastTicksMs = clock.ticksMs();
    this.#nowMs = startMs;
  }

  nowMs(): number {
    const ticksMs = this.#clock.ticksMs();
    this.#nowMs += (ticksMs - this.#lastTicksMs) | 0;
    this.#lastTicksMs = ticksMs;
    return this.#nowMs;
  }

  nowS(): number {
    return Math.floor(this.nowMs() / 1000);
  }

  after(delayMs: number, callback: () => void): Closeable {
    return this.#clock.setTimer(Math.max(0, Math.ceil(delayMs)), callback);
  }

  at(dueMs: number, callback: () => void): Closeable {
    return this.after(dueMs - this.nowMs(), callback);
  }
}
