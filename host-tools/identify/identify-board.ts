import type { ConsoleEvent } from "../../protocol/console.js";
import { printable } from "../../protocol/printable.js";
import type { Output } from "../cli/command.js";
import { openConsole, parseConsoleEvent } from "../flash/board-console.js";
import { FlashError } from "../flash/flash-error.js";
import { findOnlyPort, listBoardPorts } from "../flash/ports/find-ports.js";

/** Opening a port can reset a board, which then misses the first questions. */
const ASK_EVERY_MS = 700;
const ASKS_BEFORE_RESET = 4;
const BOOT_TIMEOUT_MS = 10_000;

export interface BoardName {
  readonly name: string | undefined;
  readonly type: string | undefined;
  readonly firmware: string;
  readonly isBlinking: boolean;
}

/** Asks the running firmware. Only a board that does not answer, or is too old to, is restarted for its boot line. */
export async function identifyBoard(portName: string, bootTimeoutMs = BOOT_TIMEOUT_MS): Promise<BoardName> {
  let isTooOld = false;
  const boardConsole = await openConsole(portName, (line) => {
    isTooOld ||= isUnknownCommand(parseConsoleEvent(line));
  });
  const ask = async (times: number): Promise<BoardName | undefined> => {
    for (let asked = 0; asked < times && !isTooOld; asked++) {
      // Ends whatever noise came before.
      boardConsole.writeLine("");
      boardConsole.send({ command: "identify" });
      const answer = await boardConsole.nextEvent("identity", ASK_EVERY_MS);
      if (answer) return { name: answer.name, type: answer.type, firmware: answer.firmware, isBlinking: answer.hasLed };
    }
    return undefined;
  };
  try {
    const answer = await ask(ASKS_BEFORE_RESET);
    if (answer) return answer;
    // A restart by the firmware keeps its clock.
    if (isTooOld) boardConsole.send({ command: "reboot" });
    else await boardConsole.reset();
    const boot = await boardConsole.nextEvent("boot", bootTimeoutMs);
    if (boot) return (await ask(2)) ?? { name: boot.name, type: boot.type, firmware: boot.firmware, isBlinking: false };
    const cure = "`twomes nvs read --port` shows what it holds, and `twomes flash` prepares it.";
    throw new FlashError("no-boot", `The board on ${portName} does not answer as Twomes firmware does. ${cure}`);
  } finally {
    await boardConsole.close();
  }
}

function isUnknownCommand(event: ConsoleEvent | undefined): boolean {
  return event?.event === "error" && /with one of: /.test(event.message) && !event.message.includes("identify");
}

export async function runIdentify(flags: { port?: string }, output: Output): Promise<void> {
  const port = flags.port ?? (await findOnlyPort(listBoardPorts));
  const { name, type, firmware, isBlinking } = await identifyBoard(port);
  if (!name) throw new FlashError("bad-identity", `The board on ${port} has no name yet. Run \`twomes flash\` on it.`);
  output.say(printable(`${name}  ${type}  firmware ${firmware}`));
  output.say(isBlinking ? "Its LED is blinking." : "It cannot blink: it has no LED, or its firmware is too old.");
  output.result({ name, type, firmware, blinking: isBlinking });
}
