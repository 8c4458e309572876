import type { NvsEntry } from "../../flash-formats/nvs-entry.js";
import type { LinkOptions } from "./chip/connect.js";
import type { ChipFacts } from "./chip/identify.js";
import { withChip } from "./chip/with-chip.js";
import { readBoardState } from "./identity/board-state.js";
import { withPort } from "./ports/open-port.js";
import { resetIntoApp } from "./ports/port.js";

export interface BoardReading {
  readonly chip: ChipFacts;
  readonly entries: readonly NvsEntry[];
}

/** Writes nothing, and starts the board's firmware again afterwards. */
export function readBoard(portName: string, options: LinkOptions = {}): Promise<BoardReading> {
  return withPort(portName, async (port) => {
    const reading = await withChip(port, options, async ({ flash, ...chip }) => {
      return { chip, entries: (await readBoardState(flash)).entries };
    });
    await resetIntoApp(port);
    return reading;
  });
}
