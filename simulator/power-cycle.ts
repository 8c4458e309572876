import type { Clock, Closeable } from "../device/core/board.js";
import { PowerCut } from "./nor-flash.js";
import type { VirtualClock } from "./virtual-clock.js";

export interface Crystal {
  /** How fast it runs, in parts per million. */
  readonly crystalPpm: number;
  /** What the tick counter reads at boot. */
  readonly startTicksMs: number;
}

/** One run of the firmware, from boot until the power goes. Once it has ended, none of that firmware's code runs. */
export class PowerCycle implements Clock {
  hasPower = true;
  readonly #clock: VirtualClock;
  readonly #bootedAtMs: number;
  readonly #ticksPerMs: number;
  readonly #startTicksMs: number;
  readonly #onPowerCut: () => void;

  constructor(clock: VirtualClock, { crystalPpm, startTicksMs }: Crystal, onPowerCut: () => void) {
    this.#clock = clock;
    this.#bootedAtMs = clock.nowMs();
    this.#ticksPerMs = 1 + crystalPpm / 1e6;
    this.#startTicksMs = startTicksMs;
    this.#onPowerCut = onPowerCut;
  }

  ticksMs(): number {
    return (this.#startTicksMs + Math.round((this.#clock.nowMs() - this.#bootedAtMs) * this.#ticksPerMs)) | 0;
  }

  setTimer(delayMs: number, callback: () => void): Closeable {
    return this.#clock.schedule(delayMs / this.#ticksPerMs, () => this.run(callback));
  }

  /** Any other exception would restart a chip. Here it stops the simulation, so that the bug is seen. */
  run(firmwareCode: () => void): void {
    if (!this.hasPower) return;
    try {
      firmwareCode();
    } catch (error) {
      if (!(error instanceof PowerCut)) throw error;
      this.#onPowerCut();
    }
  }
}
