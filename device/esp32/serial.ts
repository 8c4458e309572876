import Timer from "timer";
import { CONSOLE_BAUD, type ConsoleEvent } from "../../protocol/console.js";
import type { Serial } from "../core/board.js";
import { openConsole, readConsole, writeConsole } from "./native.js";

/** The driver's buffer takes 89 ms to fill. */
const POLL_MS = 40;
/** As many as empty that buffer, so that a flood cannot starve the rest. */
const MAX_READS_PER_POLL = 8;

function writeLine(line: string): void {
  writeConsole(ArrayBuffer.fromString(`${line}\n`));
}

/** For faults that the core cannot see. */
export function reportError(message: string): void {
  writeLine(JSON.stringify({ event: "error", message } satisfies ConsoleEvent));
}

export function openSerial(): Serial {
  openConsole(CONSOLE_BAUD);
  // The ROM's boot text may have left a line open.
  writeLine("");
  return {
    writeLine,
    listen(onData) {
      Timer.repeat(() => {
        for (let reads = 0; reads < MAX_READS_PER_POLL; reads++) {
          const bytes = readConsole();
          if (!bytes) return;
          onData(new Uint8Array(bytes));
        }
      }, POLL_MS);
    },
  };
}
