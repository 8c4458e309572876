import Time from "time";
import Timer from "timer";
import type { Clock, Closeable } from "../core/board.js";

/** The SDK takes a delay as a signed 32-bit count, so a longer one would fire at once. */
const MAX_DELAY_MS = 0x7fff_ffff;

/** A class, as an object with a closure takes three times the slots, and a dozen timers are always set. */
export class ChipTimer implements Closeable {
  constructor(private readonly timer: Timer) {}

  close(): void {
    Timer.clear(this.timer);
  }
}

export function setTimer(delayMs: number, callback: () => void): Closeable {
  return new ChipTimer(Timer.set(() => callback(), Math.min(Math.max(Math.ceil(delayMs), 0), MAX_DELAY_MS)));
}

export const clock: Clock = Object.freeze({ ticksMs: () => Time.ticks | 0, setTimer });
