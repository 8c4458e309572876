import type { Board, Closeable } from "../board.js";

const HOLD_MS = 10_000;

/** Calls back each time the button has been held down for ten seconds. */
export function watchResetButton(board: Board, onHeld: () => void): void {
  let hold: Closeable | undefined;
  board.panel.watchButton((isPressed) => {
    if (isPressed) hold ??= board.clock.setTimer(HOLD_MS, onHeld);
    else {
      hold?.close();
      hold = undefined;
    }
  });
}
