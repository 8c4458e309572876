import type { Rtc } from "../device/core/board.js";
import type { ResetReason } from "../protocol/api/device-report.js";
import type { VirtualClock } from "./virtual-clock.js";

/** The chip's slow oscillator times a reset, and is this far off. */
const RESET_ERROR_MS = 15;

/** A board's RTC memory and timer, which outlast each run of the firmware for as long as the power is steady. */
export class VirtualRtc implements Rtc {
  readonly #clock: VirtualClock;
  readonly #ticksPerMs: number;
  #startedAtMs = 0;
  #memory: Uint8Array | undefined;

  constructor(clock: VirtualClock, crystalPpm = 0) {
    this.#clock = clock;
    this.#ticksPerMs = 1 + crystalPpm / 1e6;
  }

  boot(reason: ResetReason): void {
    if (reason === "restart" || reason === "crash" || reason === "watchdog") this.#startedAtMs += RESET_ERROR_MS;
    else {
      this.#startedAtMs = this.#clock.nowMs();
      this.#memory = undefined;
    }
  }

  timerMs(): number {
    return Math.round((this.#clock.nowMs() - this.#startedAtMs) * this.#ticksPerMs);
  }

  read(): Uint8Array | undefined {
    return this.#memory?.slice();
  }

  write(bytes: Uint8Array): void {
    this.#memory = bytes.slice();
  }
}
