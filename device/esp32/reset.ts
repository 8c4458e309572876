import type { ResetReason } from "../../protocol/api/device-report.js";
import type { Rtc } from "../core/board.js";
import { readRtc, rtcTimerMs, startRtc, writeRtc } from "./native.js";

/** In the order of native/reset.c. */
const RESET_REASONS = Object.freeze(["power-on", "restart", "crash", "watchdog", "brown-out"] as const);

/** Call it once, first thing after a boot. */
export function recallReset(): { resetReason: ResetReason; rtc: Rtc } {
  const resetReason = RESET_REASONS[startRtc()] ?? "other";
  const read = () => {
    const bytes = readRtc();
    return bytes && new Uint8Array(bytes);
  };
  return { resetReason, rtc: { timerMs: rtcTimerMs, read, write: writeRtc } };
}
