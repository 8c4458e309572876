import { type ChipFacts, CONSOLE_COMMANDS, type ConsoleCommand, type ConsoleEvent } from "../../protocol/console.js";
import type { Board, Serial } from "./board.js";

/** Room for the longest provisioning message, in hex. */
const MAX_LINE_LENGTH = 1200;
const CARRIAGE_RETURN = 0x0d;
const LINE_FEED = 0x0a;

export interface ConsoleListener {
  onCommand(command: ConsoleCommand["command"]): void;
  /** Takes a line that is not JSON, and gives false if it means nothing to it. */
  onOtherLine(line: string): boolean;
}

/** Events out and commands in, one JSON object a line. It never repeats what it was sent, which may be a secret. */
export class SerialConsole {
  readonly #serial: Serial;
  readonly #listener: ConsoleListener;
  /** Undefined while the rest of a line that is too long goes by. */
  #line: string | undefined = "";

  constructor(serial: Serial, listener: ConsoleListener) {
    this.#serial = serial;
    this.#listener = listener;
  }

  listen(): void {
    this.#serial.listen((bytes) => this.receive(bytes));
  }

  print(event: ConsoleEvent): void {
    this.#serial.writeLine(JSON.stringify(event));
  }

  private receive(bytes: Uint8Array): void {
    for (let index = 0; index < bytes.length; index++) {
      const byte = bytes[index] as number;
      const line = this.#line;
      if (byte === CARRIAGE_RETURN || byte === LINE_FEED) {
        this.#line = "";
        this.handleLine(line?.trim());
      } else if (line === undefined || line.length >= MAX_LINE_LENGTH) this.#line = undefined;
      // Opening a port or resetting the board can put noise on the wire.
      else if (byte >= 0x20 && byte < 0x7f) this.#line = line + String.fromCharCode(byte);
    }
  }

  private handleLine(line: string | undefined): void {
    if (line === undefined) this.print({ event: "error", message: `a line holds ${MAX_LINE_LENGTH} bytes at most` });
    if (!line) return;
    const command = commandIn(line);
    if (command) this.#listener.onCommand(command);
    else if (line.startsWith("{") || !this.#listener.onOtherLine(line)) {
      this.print({ event: "error", message: `send {"command":"..."} with one of: ${CONSOLE_COMMANDS.join(", ")}` });
    }
  }
}

/** Parsing a long line could take all memory or stack, and no command is long. */
const MAX_COMMAND_LENGTH = 100;

function commandIn(line: string): ConsoleCommand["command"] | undefined {
  if (!line.startsWith("{") || line.length > MAX_COMMAND_LENGTH) return undefined;
  try {
    const { command } = JSON.parse(line);
    return CONSOLE_COMMANDS.find((known) => known === command);
  } catch {
    return undefined;
  }
}

export function chipFacts(board: Board): ChipFacts {
  const heap = board.heap?.();
  return { reset: board.resetReason, heapFree: heap?.freeBytes, heapLowest: heap?.lowestFreeBytes };
}

export function identityEvent(board: Board, name?: string, type?: string): ConsoleEvent {
  return { event: "identity", firmware: board.firmware.version, name, type, hasLed: board.panel.setLed !== undefined };
}
