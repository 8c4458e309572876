import Timer from "timer";
import type { Closeable } from "../../core/board.js";

const POLL_MS = 10;

/** Sockets are open for seconds an hour. Polling them spares a waiting task, its stack, and calls between tasks. */
export function poll(look: () => void): Closeable {
  const timer = Timer.repeat(() => look(), POLL_MS);
  return { close: () => Timer.clear(timer) };
}
