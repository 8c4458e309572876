import type { DeviceState } from "../../../protocol/console.js";
import type { Board, Closeable } from "../board.js";

/** Milliseconds lit, dark, lit and so on. An empty pattern stays lit. */
const PATTERNS_MS: Readonly<Record<DeviceState, readonly number[]>> = Object.freeze({
  waiting: Object.freeze([1000, 1000]),
  joining: Object.freeze([200, 200]),
  online: Object.freeze([]),
  failing: Object.freeze([150, 200, 150, 3500]),
});

/** A flicker and a pause, which no state looks like. */
const IDENTIFY_PATTERN_MS: readonly number[] = Object.freeze([60, 60, 60, 60, 60, 60, 60, 60, 60, 460]);
const IDENTIFY_MS = 10_000;

export class StatusLed {
  readonly #board: Board;
  #state: DeviceState = "waiting";
  #timer: Closeable | undefined;
  #identifyTimer: Closeable | undefined;

  constructor(board: Board) {
    this.#board = board;
  }

  show(state: DeviceState): void {
    this.#state = state;
    if (!this.#identifyTimer) this.start(PATTERNS_MS[state]);
  }

  /** Flickers for ten seconds, so that a person can tell which board this is. Then it shows the state again. */
  identify(): void {
    this.#identifyTimer?.close();
    this.#identifyTimer = this.#board.clock.setTimer(IDENTIFY_MS, () => {
      this.#identifyTimer = undefined;
      this.show(this.#state);
    });
    this.start(IDENTIFY_PATTERN_MS);
  }

  private start(patternMs: readonly number[]): void {
    this.#timer?.close();
    if (this.#board.panel.setLed) this.play(patternMs, 0);
  }

  private play(patternMs: readonly number[], phase: number): void {
    this.#board.panel.setLed?.(phase % 2 === 0);
    const durationMs = patternMs[phase];
    if (durationMs === undefined) return;
    this.#timer = this.#board.clock.setTimer(durationMs, () => this.play(patternMs, (phase + 1) % patternMs.length));
  }
}
