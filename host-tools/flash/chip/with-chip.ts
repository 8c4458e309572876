import { ESPError } from "esptool-js";
import { ROM_BAUD } from "../../../flash-formats/serial-loader.js";
import { FlashError, isFlashError } from "../flash-error.js";
import { type Port, resetIntoApp } from "../ports/port.js";
import { ChipFlash } from "./chip-flash.js";
import { connect, type LinkOptions } from "./connect.js";
import type { ChipFacts } from "./identify.js";

export interface Chip extends ChipFacts {
  readonly flash: ChipFlash;
}

const DEFAULT_BAUD = 921_600;
const FALLBACK_BAUDS = [460_800, ROM_BAUD];

/**
 * Runs work on a board in its loader, and again from the start at a lower speed if the link fails. So the work must be
 * safe to repeat. Success leaves the board in its loader; failure resets it, so that a refused board goes on measuring.
 */
export async function withChip<Result>(
  port: Port,
  options: LinkOptions & { onSlower?(baud: number, reason: string): void },
  work: (chip: Chip) => Promise<Result>,
): Promise<Result> {
  for (let baud = options.baud ?? DEFAULT_BAUD; ; ) {
    try {
      const { loader, facts } = await connect(port, baud, options);
      return await work({ ...facts, flash: new ChipFlash(loader, baud) });
    } catch (error) {
      const isLinkFailure = error instanceof ESPError || isFlashError(error, "bad-link");
      const slower = FALLBACK_BAUDS.find((fallback) => fallback < baud);
      if (isLinkFailure && slower) {
        options.onSlower?.(slower, error.message);
        baud = slower;
        continue;
      }
      await resetIntoApp(port);
      if (!(error instanceof ESPError)) throw error;
      const cure = "Try another cable or USB port and run the same command again. If it stays so, the board is faulty.";
      throw new FlashError("bad-link", `Talking to the chip failed even at ${baud} baud: ${error.message}. ${cure}`, {
        cause: error,
      });
    }
  }
}
