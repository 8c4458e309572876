import Timer from "timer";
import { messageOf } from "../../protocol/errors.js";
import { WATCHDOG_TIMEOUT_MS } from "../core/board.js";
import { restartChip } from "./native.js";
import { reportError } from "./serial.js";

/** Long enough for the console's buffer to empty. */
const LAST_WORDS_MS = 100;

/** Thrown out of a BLE callback. Any other exception that reaches the SDK restarts the chip. */
export const ATT_ERROR = Object.freeze({ message: "ATT error" });

export function restart(wasAskedFor: boolean): void {
  Timer.delay(LAST_WORDS_MS);
  restartChip(wasAskedFor);
}

/** XS calls `abort` before it restarts the chip, and carries on if that gives false. */
export function catchFaults(): void {
  globalThis.abort = (reason, exception) => {
    if (exception === ATT_ERROR) return false;
    reportError(exception === undefined ? reason : `${reason}: ${messageOf(exception)}`);
    // Only sensors make promises, and a sensor may cost no more than its own sample.
    if (reason === "unhandled rejection") return false;
    Timer.delay(LAST_WORDS_MS);
    return true;
  };
}

/** Gives the function that feeds it. A timer is enough, for the chip's task watchdog guards the loop that runs timers. */
export function startWatchdog(): () => void {
  const timer = Timer.set(() => {
    reportError("the watchdog was not fed");
    restart(false);
  }, WATCHDOG_TIMEOUT_MS);
  return () => Timer.schedule(timer, WATCHDOG_TIMEOUT_MS);
}
