import type { NvsEntry } from "../../protocol/flash/nvs-entry.js";
import type { LinkOptions } from "./chip/connect.js";
import { withChip } from "./chip/with-chip.js";
import { readBoardState } from "./identity/board-state.js";
import { withPort } from "./ports/open-port.js";
import { resetIntoApp } from "./ports/port.js";

/** Writes nothing, and starts the board's firmware again afterwards. */
export function readBoardNvs(portName: string, options: LinkOptions = {}): Promise<readonly NvsEntry[]> {
  return withPort(portName, async (port) => {
    const { entries } = await withChip(port, options, (chip) => readBoardState(chip.flash));
    await resetIntoApp(port);
    return entries;
  });
}
