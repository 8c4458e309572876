import Time from "time";
import Timer from "timer";
import type { Clock, Closeable } from "../core/board.js";

/** The SDK takes a delay as a signed 32-bit count, so a longer one would fire at once. */
const MAX_DELAY_MS = 0x7fff_ffff;

export function setTimer(delayMs: number, callback: () => void): Closeable {
  const timer = Timer.set(() => callback(), Math.min(Math.max(Math.ceil(delayMs), 0), MAX_DELAY_MS));
  return { close: () => Timer.clear(timer) };
}

export const clock: Clock = Object.freeze({ ticksMs: () => Time.ticks | 0, setTimer });
