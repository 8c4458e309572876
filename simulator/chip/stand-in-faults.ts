import type { Board } from "../../device/core/board.js";
import type { StandInFault } from "../../flash-formats/stand-in.js";

/** The board as an image with that fault finds it. `crash` and `hang` never get this far. */
export function boardWithFault(board: Board, fault: StandInFault | undefined): Board {
  if (fault === "sensors") return { ...board, meters: undefined };
  if (fault !== "silent") return board;
  const { internet } = board;
  return {
    ...board,
    internet: { request: () => ({ close() {} }), askTime: (host, done) => internet.askTime(host, done) },
  };
}
