import type { DeviceState } from "../../../protocol/console.js";
import type { Board, Closeable } from "../board.js";

/** Milliseconds lit, dark, lit and so on. An empty pattern stays lit. */
const PATTERNS_MS: Readonly<Record<DeviceState, readonly number[]>> = Object.freeze({
  waiting: Object.freeze([1000, 1000]),
  joining: Object.freeze([200, 200]),
  online: Object.freeze([]),
  failing: Object.freeze([150, 200, 150, 3500]),
});

export class StatusLed {
  readonly #board: Board;
  #timer: Closeable | undefined;

  constructor(board: Board) {
    this.#board = board;
  }

  show(state: DeviceState): void {
    this.#timer?.close();
    if (this.#board.panel.setLed) this.play(PATTERNS_MS[state], 0);
  }

  private play(patternMs: readonly number[], phase: number): void {
    this.#board.panel.setLed?.(phase % 2 === 0);
    const durationMs = patternMs[phase];
    if (durationMs === undefined) return;
    this.#timer = this.#board.clock.setTimer(durationMs, () => this.play(patternMs, (phase + 1) % patternMs.length));
  }
}
