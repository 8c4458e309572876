import { once } from "node:events";
import { connect, type Socket } from "node:net";
import {
  ANSWER_OFFSET,
  encodePortCommand,
  escapeTelnet,
  PortCommand,
  PortControl,
  Rfc2217Session,
} from "../../../flash-formats/rfc2217.js";
import { ROM_BAUD } from "../../../flash-formats/serial-loader.js";
import { viewOf } from "../../../protocol/bytes.js";
import { FlashError, isFlashError } from "../flash-error.js";
import { Inbox } from "./inbox.js";
import { type ControlLines, type Port, type PortListener, unpluggedError } from "./port.js";

const ANSWER_TIMEOUT_MS = 5000;
const CLOSE_TIMEOUT_MS = 1000;
/** RFC 2217's codes for eight data bits, no parity and one stop bit. */
const LINE_SETTINGS = [
  [PortCommand.dataBits, 8],
  [PortCommand.parity, 1],
  [PortCommand.stopBits, 1],
  [PortCommand.control, PortControl.noFlowControl],
] as const;

/** Takes rfc2217://host:port. Options after a `?`, which other tools need, are ignored. */
export async function openRemotePort(name: string): Promise<Port> {
  const url = URL.canParse(name) ? new URL(name) : undefined;
  if (!url?.hostname || !url.port) throw new FlashError("no-port", `Write ${name} as rfc2217://host:port.`);
  const socket = connect({ host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port), noDelay: true });
  const port = new RemotePort(name, socket);
  try {
    await once(socket, "connect", { signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS) }).catch((cause) => {
      const reason = cause.name === "AbortError" ? "no answer" : cause.code;
      const message = `Cannot reach ${name} (${reason}). Check the address, and that the serial server runs.`;
      throw new FlashError("no-port", message, { cause });
    });
    await port.start();
    return port;
  } catch (cause) {
    socket.destroy();
    if (!isFlashError(cause, "unplugged")) throw cause;
    throw new FlashError("port-busy", `${name} is busy: it hung up at once. Close the program that has it open.`);
  }
}

class RemotePort implements Port {
  readonly name: string;
  readonly #socket: Socket;
  readonly #session: Rfc2217Session;
  readonly #baudAnswers = new Inbox<Uint8Array>(1);
  #listener: PortListener | undefined;

  constructor(name: string, socket: Socket) {
    this.name = name;
    this.#socket = socket;
    this.#session = new Rfc2217Session({
      send: (bytes) => this.#send(bytes),
      onData: (bytes) => this.#listener?.onData(bytes),
      onCommand: (command, value) => {
        if (command === PortCommand.baud + ANSWER_OFFSET) this.#baudAnswers.put(value);
      },
    });
    socket.on("data", (bytes) => this.#session.receive(bytes));
    socket.on("error", () => socket.destroy());
    socket.on("close", () => {
      this.#baudAnswers.fail(unpluggedError(name));
      this.#listener?.onLost(unpluggedError(name));
    });
  }

  start(): Promise<void> {
    this.#session.offerOptions();
    for (const [command, value] of LINE_SETTINGS) this.#send(encodePortCommand(command, Uint8Array.of(value)));
    return this.setBaud(ROM_BAUD);
  }

  listen(listener: PortListener): void {
    this.#listener = listener;
    if (this.#socket.closed) listener.onLost(unpluggedError(this.name));
  }

  write(bytes: Uint8Array): void {
    this.#send(escapeTelnet(bytes));
  }

  async setBaud(baud: number): Promise<void> {
    const value = new Uint8Array(4);
    viewOf(value).setUint32(0, baud);
    this.#baudAnswers.clear();
    this.#send(encodePortCommand(PortCommand.baud, value));
    if (await this.#baudAnswers.take(ANSWER_TIMEOUT_MS)) return;
    const cure = "Check that it is an RFC 2217 server, and that no other program has it open.";
    throw new FlashError("no-port", `${this.name} does not answer as a serial port. ${cure}`);
  }

  /** Both go in one packet and no answer is awaited, for a board's reset circuit allows little time between them. */
  async setLines({ dtr, rts }: ControlLines): Promise<boolean> {
    const settings = [dtr ? PortControl.dtrOn : PortControl.dtrOff, rts ? PortControl.rtsOn : PortControl.rtsOff];
    this.#send(
      Buffer.concat(settings.map((setting) => encodePortCommand(PortCommand.control, Uint8Array.of(setting)))),
    );
    return true;
  }

  /** Waits for the server to hang up too, so that the port is free for whoever opens it next. */
  close(): Promise<void> {
    return new Promise((resolve) => {
      if (this.#socket.closed) resolve();
      this.#socket.setTimeout(CLOSE_TIMEOUT_MS, () => this.#socket.destroy());
      this.#socket.once("close", () => resolve()).end();
    });
  }

  #send(bytes: Uint8Array): void {
    if (this.#socket.writable) this.#socket.write(bytes);
  }
}
