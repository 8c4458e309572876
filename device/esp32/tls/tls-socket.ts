import { concatBytes } from "../../../protocol/bytes.js";
import { messageOf } from "../../../protocol/errors.js";
import type { Socket, SocketListener } from "../../core/board.js";
import { Framer } from "./framer.js";
import { Handshake, uint16s, type VerifyChain, vector } from "./handshake.js";
import { OVERHEAD_BYTES, type RecordCipher, TLS_1_2 } from "./keys.js";

const CHANGE_CIPHER = 20;
const ALERT = 21;
const HANDSHAKE = 22;
const APPLICATION_DATA = 23;

const WARNING = 1;
const FATAL = 2;
const CLOSE_NOTIFY = 0;
const BAD_RECORD = 20;
const HANDSHAKE_FAILURE = 40;

const MAX_RECORD_BYTES = 16_384 + OVERHEAD_BYTES;
/** The largest message is the chain of certificates. */
const MAX_MESSAGE_BYTES = 8192;
/** Sealing copies a record several times, so ours are small. */
const SEND_BYTES = 1024;

export interface TlsListener {
  onData(bytes: Uint8Array): void;
  /** Has a reason unless the server simply left. */
  onClose(failure?: string): void;
}

/**
 * A TLS 1.2 client on the SDK's native ciphers, hashes and curves. docs/internals/firmware.md says why the SDK's own client is
 * not used. What is written waits until the server has proved who it is.
 */
export class TlsSocket implements Socket, SocketListener {
  readonly #tcp: Socket;
  readonly #records = new Framer(5, 2, MAX_RECORD_BYTES);
  readonly #messages = new Framer(4, 3, MAX_MESSAGE_BYTES);
  #listener: TlsListener | undefined;
  #handshake: Handshake | undefined;
  readonly #waiting: Uint8Array[] = [];
  #sealer: RecordCipher | undefined;
  #opener: RecordCipher | undefined;
  #nextOpener: RecordCipher | undefined;

  /** The caller makes this the listener of `tcp`. */
  constructor(tcp: Socket, host: string, verifyChain: VerifyChain, listener: TlsListener) {
    this.#tcp = tcp;
    this.#listener = listener;
    this.#handshake = new Handshake(host, verifyChain, {
      sendMessage: (message) => this.#send(HANDSHAKE, message),
      changeCipher: (ours, theirs) => {
        this.#send(CHANGE_CIPHER, Uint8Array.of(1));
        this.#sealer = ours;
        this.#nextOpener = theirs;
      },
    });
  }

  write(bytes: Uint8Array): void {
    if (this.#handshake) this.#waiting.push(bytes);
    else {
      for (let offset = 0; offset < bytes.length; offset += SEND_BYTES) {
        this.#send(APPLICATION_DATA, bytes.subarray(offset, offset + SEND_BYTES));
      }
    }
  }

  close(): void {
    if (this.#listener && !this.#handshake) this.#send(ALERT, Uint8Array.of(WARNING, CLOSE_NOTIFY));
    this.#listener = undefined;
    this.#tcp.close();
  }

  onData(bytes: Uint8Array): void {
    const received: Uint8Array[] = [];
    let isEnded = false;
    let failure: string | undefined;
    try {
      this.#records.push(bytes, (header, body) => {
        isEnded ||= this.#readRecord(header[0] ?? 0, body, received);
      });
    } catch (error) {
      failure = messageOf(error);
      this.#send(ALERT, Uint8Array.of(FATAL, this.#handshake ? HANDSHAKE_FAILURE : BAD_RECORD));
    }
    // Outside the `try`, so that a fault of the listener's is not taken for one of the server's.
    for (const plain of received) this.#listener?.onData(plain);
    if (isEnded || failure) this.#end(failure);
  }

  onClose(): void {
    this.#end(undefined);
  }

  /** Gives true at the server's goodbye. */
  #readRecord(type: number, body: Uint8Array, received: Uint8Array[]): boolean {
    const plain = this.#opener ? this.#opener.open(type, body) : body;
    if (type === ALERT) {
      if (plain[0] === WARNING) return plain[1] === CLOSE_NOTIFY;
      // At once, as a fatal alert is not to be answered.
      this.#tcp.close();
      throw new Error(`the server refused the connection (TLS alert ${plain[1]})`);
    }
    if (type === HANDSHAKE) this.#messages.push(plain, (header, message) => this.#readMessage(header, message));
    else if (type === APPLICATION_DATA && !this.#handshake) received.push(plain);
    else if (
      type === CHANGE_CIPHER &&
      plain.length === 1 &&
      plain[0] === 1 &&
      this.#nextOpener &&
      this.#messages.isBetweenFrames
    ) {
      this.#opener = this.#nextOpener;
      this.#nextOpener = undefined;
    } else throw new Error("a TLS record came out of turn");
    return false;
  }

  #readMessage(header: Uint8Array, message: Uint8Array): void {
    if (!this.#handshake) throw new Error("the server asked to renegotiate");
    if (!this.#handshake.receive(header, message, this.#opener !== undefined)) return;
    this.#handshake = undefined;
    for (const bytes of this.#waiting.splice(0)) this.write(bytes);
  }

  #send(type: number, plain: Uint8Array): void {
    const body = this.#sealer ? this.#sealer.seal(type, plain) : plain;
    this.#tcp.write(concatBytes(Uint8Array.of(type), uint16s(TLS_1_2), vector(2, body)));
  }

  #end(failure: string | undefined): void {
    const listener = this.#listener;
    this.#listener = undefined;
    this.#tcp.close();
    listener?.onClose(failure);
  }
}
