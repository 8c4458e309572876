import { setTimeout as sleep } from "node:timers/promises";
import { ConsoleTransport } from "../../client/provisioning/console-transport.js";
import type { BootEvent, ConsoleCommand, ConsoleEvent, StatusEvent } from "../../protocol/console.js";
import { type BoardConsole, openConsole, parseConsoleEvent } from "../flash/board-console.js";
import type { SerialLog } from "./serial-log.js";

const POLL_MS = 200;
const ASK_AFTER_MS = 2000;

type EventOf<Kind> = Extract<ConsoleEvent, { event: Kind }>;

/** A board under test: all its talk is logged, and every wait for it has a deadline. */
export class WatchedBoard {
  /** Events of every kind, since the console was opened. */
  readonly events: ConsoleEvent[];
  readonly #console: BoardConsole;
  readonly #log: SerialLog;
  readonly #timeoutMs: number;

  static async open(port: string, log: SerialLog, timeoutMs: number): Promise<WatchedBoard> {
    const events: ConsoleEvent[] = [];
    const boardConsole = await openConsole(port, (line) => {
      log.add("board", line);
      const event = parseConsoleEvent(line);
      if (event) events.push(event);
    });
    return new WatchedBoard(boardConsole, events, log, timeoutMs);
  }

  private constructor(boardConsole: BoardConsole, events: ConsoleEvent[], log: SerialLog, timeoutMs: number) {
    this.#console = boardConsole;
    this.events = events;
    this.#log = log;
    this.#timeoutMs = timeoutMs;
  }

  provisioningTransport(): ConsoleTransport {
    return new ConsoleTransport({
      writeLine: (line) => this.#writeLine(line),
      onLine: (listener) => this.#console.onLine(listener),
    });
  }

  send(command: ConsoleCommand["command"]): void {
    this.#writeLine(JSON.stringify({ command }));
  }

  /** By the reset line, which gives the firmware no warning. */
  async reset(): Promise<BootEvent> {
    this.#log.add("suite", "reset");
    if (!(await this.#console.reset())) throw new Error("This port has no DTR and RTS lines to reset the board with.");
    return this.next("boot");
  }

  status(): Promise<StatusEvent> {
    this.send("status");
    return this.next("status");
  }

  async next<Kind extends ConsoleEvent["event"]>(kind: Kind): Promise<EventOf<Kind>> {
    const event = await this.#console.nextEvent(kind, this.#timeoutMs);
    if (event) return event;
    throw this.#overdue(`a "${kind}" line`);
  }

  async waitUntil(wanted: string, isReached: (status: StatusEvent) => boolean): Promise<void> {
    const deadlineMs = performance.now() + this.#timeoutMs;
    while (!isReached(await this.status())) {
      if (performance.now() > deadlineMs) throw this.#overdue(wanted);
      await sleep(POLL_MS);
    }
  }

  /** For a wait in which the board restarts, and so may miss a question. It ends as soon as that line has come. */
  async watchFor<Kind extends ConsoleEvent["event"]>(
    kind: Kind,
    wanted: string,
    isIt: (event: EventOf<Kind>) => boolean,
    deadlines: number,
  ): Promise<EventOf<Kind>> {
    const limitMs = deadlines * this.#timeoutMs;
    const deadlineMs = performance.now() + limitMs;
    while (performance.now() < deadlineMs) {
      const event = await this.#console.nextEvent(kind, ASK_AFTER_MS);
      if (event && isIt(event)) return event;
      // The answer has the lowest free heap, which a restart forgets.
      if (!event) this.send("status");
    }
    throw this.#overdue(wanted, limitMs);
  }

  close(): Promise<void> {
    return this.#console.close();
  }

  #writeLine(line: string): void {
    this.#log.add("host", line);
    this.#console.writeLine(line);
  }

  #overdue(wanted: string, waitedMs = this.#timeoutMs): Error {
    const complaint = this.events.findLast((event) => event.event === "error")?.message;
    const clue = complaint ? ` The board's last complaint: ${complaint}` : "";
    return new Error(`Waited ${waitedMs / 1000} s in vain for ${wanted}.${clue}`);
  }
}
