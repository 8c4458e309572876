import { concatBytes } from "../protocol/bytes.js";

// A serial port over Telnet (RFC 854 and RFC 2217), for both ends.

export const PortCommand = Object.freeze({ baud: 1, dataBits: 2, parity: 3, stopBits: 4, control: 5, purge: 12 });
export const PortControl = Object.freeze({ noFlowControl: 1, dtrOn: 8, dtrOff: 9, rtsOn: 11, rtsOff: 12 });
/** A server answers a command with its number plus this. */
export const ANSWER_OFFSET = 100;

const IAC = 255;
const DONT = 254;
const DO = 253;
const WONT = 252;
const WILL = 251;
const SUBNEGOTIATION_START = 250;
const SUBNEGOTIATION_END = 240;

const BINARY = 0;
const SUPPRESS_GO_AHEAD = 3;
const COM_PORT = 44;
const OPTIONS = [BINARY, SUPPRESS_GO_AHEAD, COM_PORT];
const MAX_SUBNEGOTIATION_BYTES = 256;

export interface Rfc2217Listener {
  /** Bytes for the socket. */
  send(bytes: Uint8Array): void;
  onData(bytes: Uint8Array): void;
  onCommand(command: number, value: Uint8Array): void;
}

export function escapeTelnet(bytes: Uint8Array): Uint8Array {
  const escaped = new Uint8Array(2 * bytes.length);
  let length = 0;
  for (let index = 0; index < bytes.length; index++) {
    escaped[length++] = bytes[index] as number;
    if (bytes[index] === IAC) escaped[length++] = IAC;
  }
  return escaped.subarray(0, length);
}

export function encodePortCommand(command: number, value: Uint8Array): Uint8Array {
  const start = Uint8Array.of(IAC, SUBNEGOTIATION_START, COM_PORT, command);
  return concatBytes(start, escapeTelnet(value), Uint8Array.of(IAC, SUBNEGOTIATION_END));
}

/** Settles the Telnet options, and splits what arrives into data and port commands, in their order. */
export class Rfc2217Session {
  readonly #listener: Rfc2217Listener;
  /** What we have said already. Saying it again would go back and forth for ever. */
  readonly #said = new Set<string>();
  #isAfterIac = false;
  #verb: number | undefined;
  #subnegotiation: number[] | undefined;

  constructor(listener: Rfc2217Listener) {
    this.#listener = listener;
  }

  offerOptions(): void {
    for (const option of OPTIONS) for (const verb of [WILL, DO]) this.#say(verb, option);
  }

  receive(bytes: Uint8Array): void {
    const data = new Uint8Array(bytes.length);
    let start = 0;
    let end = 0;
    const passOnData = (): void => {
      if (end > start) this.#listener.onData(data.subarray(start, end));
      start = end;
    };
    for (let index = 0; index < bytes.length; index++) {
      const byte = bytes[index] as number;
      if (this.#verb !== undefined) this.#negotiate(this.#verb, byte);
      else if (!this.#isAfterIac && byte === IAC) this.#isAfterIac = true;
      else if (this.#isAfterIac && byte !== IAC) {
        passOnData();
        this.#obey(byte);
      } else {
        this.#isAfterIac = false;
        if (!this.#subnegotiation) data[end++] = byte;
        else if (this.#subnegotiation.length < MAX_SUBNEGOTIATION_BYTES) this.#subnegotiation.push(byte);
      }
    }
    passOnData();
  }

  #obey(code: number): void {
    this.#isAfterIac = false;
    if (code >= WILL) this.#verb = code;
    else if (code === SUBNEGOTIATION_START) this.#subnegotiation = [];
    else if (code === SUBNEGOTIATION_END) {
      const [option, command, ...value] = this.#subnegotiation ?? [];
      this.#subnegotiation = undefined;
      if (option === COM_PORT && command !== undefined) this.#listener.onCommand(command, Uint8Array.from(value));
    }
  }

  #negotiate(verb: number, option: number): void {
    this.#verb = undefined;
    const isWelcome = OPTIONS.includes(option);
    if (verb === WILL) this.#say(isWelcome ? DO : DONT, option);
    if (verb === DO) this.#say(isWelcome ? WILL : WONT, option);
  }

  #say(verb: number, option: number): void {
    if (this.#said.has(`${verb} ${option}`)) return;
    this.#said.add(`${verb} ${option}`);
    this.#listener.send(Uint8Array.of(IAC, verb, option));
  }
}
