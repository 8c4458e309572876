import Timer from "timer";
import type { Closeable } from "../../core/board.js";
import { ChipTimer } from "../clock.js";

const POLL_MS = 10;

/** Sockets are open for seconds an hour. Polling them spares a waiting task, its stack, and calls between tasks. */
export function poll(look: () => void): Closeable {
  return new ChipTimer(Timer.repeat(look, POLL_MS));
}
