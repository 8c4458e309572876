import { FAST_BAUD, SLOW_BAUD, TRY_BAUD_MS } from "../../device/core/meters/p1-reader.js";
import { TwomesError } from "../../protocol/errors.js";
import { Inbox } from "../flash/ports/inbox.js";
import type { Port } from "../flash/ports/port.js";
import { judgingParser, type Verdict } from "./verdicts.js";

/** Each speed gets two turns. */
const MAX_SILENT_TURNS = 4;

export interface CableOptions {
  readonly stopped: Promise<void>;
  onBaud(baud: number): void;
  readonly tryBaudMs?: number;
}

/** Finds the meter's speed as a device does, and gives a verdict on each telegram until `stopped`. */
export async function* readCable(port: Port, options: CableOptions): AsyncGenerator<Verdict> {
  const { stopped, onBaud, tryBaudMs = TRY_BAUD_MS } = options;
  const verdicts = new Inbox<Verdict | null>(1000);
  const parser = judgingParser((verdict) => verdicts.put(verdict));
  let hasData = false;
  port.listen({
    onData: (bytes) => {
      hasData = true;
      parser.push(bytes);
    },
    onLost: () => verdicts.fail(new TwomesError("unplugged", `The cable on ${port.name} has gone.`)),
  });
  stopped.then(() => verdicts.put(null));

  let baud = FAST_BAUD;
  onBaud(baud);
  for (let silentTurns = 0; silentTurns < MAX_SILENT_TURNS; ) {
    const verdict = await verdicts.take(tryBaudMs);
    if (verdict === null) return;
    if (verdict) {
      silentTurns = 0;
      yield verdict;
    } else if (++silentTurns < MAX_SILENT_TURNS) {
      baud = baud === FAST_BAUD ? SLOW_BAUD : FAST_BAUD;
      await port.setBaud(baud);
      onBaud(baud);
    }
  }
  const problem = hasData
    ? `What comes from ${port.name} is no telegram. Use a P1 cable, which inverts the signal. A meter that encrypts cannot be read.`
    : `Nothing comes from ${port.name}. Check the cable, and in Flanders have the grid operator switch the port on.`;
  throw new TwomesError("no-telegram", problem);
}
