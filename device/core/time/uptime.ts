import type { Clock, Closeable } from "../board.js";

const LOOK_EVERY_MS = 86_400_000;

/** Time on this boot's time line, which never wraps or jumps. */
export class Uptime {
  readonly #clock: Clock;
  #lastTicksMs: number;
  #nowMs: number;

  constructor(clock: Clock, startMs: number) {
    this.#clock = clock;
    this.#lastTicksMs = clock.ticksMs();
    this.#nowMs = startMs;
    this.keepCounting();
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

  /** A board that waits for weeks to be provisioned has nothing else that looks at the ticks before they wrap. */
  private keepCounting(): void {
    this.at(this.nowMs() + LOOK_EVERY_MS, () => this.keepCounting());
  }
}
