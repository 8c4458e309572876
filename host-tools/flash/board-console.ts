import { StringDecoder } from "node:string_decoder";
import type { ConsoleCommand, ConsoleEvent } from "../../protocol/console.js";
import { Inbox } from "./ports/inbox.js";
import { openPort } from "./ports/open-port.js";
import { type Port, resetIntoApp } from "./ports/port.js";

const MAX_UNREAD_LINES = 10_000;
const MAX_LINE_CHARACTERS = 16_384;
const USUAL_BOOT_MS = 2000;

/**
 * A board's serial console. Lines wait until they are taken, so none is missed between a command and the wait for its
 * answer. A wait gives undefined at its deadline, and throws if the board is unplugged.
 */
export class BoardConsole {
  readonly #port: Port;
  readonly #lines = new Inbox<string>(MAX_UNREAD_LINES);
  readonly #listeners = new Set<(line: string) => void>();
  #unfinishedLine = "";
  #askAgainTimer: NodeJS.Timeout | undefined;

  constructor(port: Port) {
    this.#port = port;
    const decoder = new StringDecoder("utf8");
    port.listen({
      onData: (bytes) => {
        const lines = (this.#unfinishedLine + decoder.write(Buffer.from(bytes))).split("\n");
        this.#unfinishedLine = (lines.pop() ?? "").slice(-MAX_LINE_CHARACTERS);
        for (const line of lines.map((text) => text.replace(/\r+$/, ""))) {
          if (this.#askAgainTimer && parseConsoleEvent(line)?.event === "boot") this.#stopAskingAgain();
          for (const listener of [...this.#listeners]) listener(line);
          this.#lines.put(line);
        }
      },
      onLost: (error) => this.#lines.fail(error),
      // The boot line may have come while the port was away. A restart by the firmware leaves USB alone.
      onReturn: () => {
        this.#stopAskingAgain();
        this.#askAgainTimer = setTimeout(() => this.send({ command: "reboot" }), USUAL_BOOT_MS).unref();
      },
    });
  }

  /** Hears every line as it comes, taken or not. Gives the function that stops listening. */
  onLine(listener: (line: string) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  writeLine(line: string): void {
    this.#port.write(Buffer.from(`${line}\n`));
  }

  send(command: ConsoleCommand): void {
    this.writeLine(JSON.stringify(command));
  }

  /** Also drops what was printed before. Gives false if the port has no line to reset with. */
  reset(): Promise<boolean> {
    return resetIntoApp(this.#port, () => {
      this.#lines.clear();
      this.#unfinishedLine = "";
    });
  }

  /** Drops the lines before it. */
  async nextEvent<Kind extends ConsoleEvent["event"]>(
    kind: Kind,
    timeoutMs: number,
  ): Promise<Extract<ConsoleEvent, { event: Kind }> | undefined> {
    const isOfKind = (event?: ConsoleEvent): event is Extract<ConsoleEvent, { event: Kind }> => event?.event === kind;
    const line = await this.#lines.takeFirst((text) => isOfKind(parseConsoleEvent(text)), timeoutMs);
    const event = parseConsoleEvent(line ?? "");
    return isOfKind(event) ? event : undefined;
  }

  close(): Promise<void> {
    this.#stopAskingAgain();
    return this.#port.close();
  }

  #stopAskingAgain(): void {
    clearTimeout(this.#askAgainTimer);
    this.#askAgainTimer = undefined;
  }
}

export async function openConsole(portName: string, onLine?: (line: string) => void): Promise<BoardConsole> {
  const boardConsole = new BoardConsole(await openPort(portName));
  if (onLine) boardConsole.onLine(onLine);
  return boardConsole;
}

/** Boot noise may come before the object on the same line. */
export function parseConsoleEvent(line: string): ConsoleEvent | undefined {
  for (const { index } of line.matchAll(/\{"/g)) {
    try {
      const value = JSON.parse(line.slice(index));
      return typeof value.event === "string" ? value : undefined;
    } catch {
      // The object starts further on, if at all.
    }
  }
  return undefined;
}
