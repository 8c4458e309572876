import TCP from "embedded:io/socket/tcp";
import { concatBytes } from "../../protocol/bytes.js";
import type { Closeable, Socket, SocketListener } from "../core/board.js";
import { setTimer } from "./clock.js";

/** lwIP may hold 8 KB for us, which need not be on the XS heap all at once. */
const READ_BYTES = 1024;
/** A peer that lets more pile up is not reading, and is dropped. */
const MAX_UNSENT_BYTES = 8192;
/** How long a closed socket waits for its peer to take the last bytes. */
const LINGER_MS = 10_000;

/** The SDK's socket throws when it is given more than fits. This one keeps the rest until there is room. */
export class TcpSocket implements Socket {
  #listener: SocketListener | undefined;
  #tcp: TCP | undefined;
  #unsent: Uint8Array | undefined;
  #roomBytes = 0;
  #timer: Closeable | undefined;

  /** Throws if there is no network. */
  constructor(peer: { address: string; port: number } | { from: TCP }) {
    this.#tcp = new TCP({
      ...peer,
      nodelay: true,
      onReadable: (count) => this.#read(count),
      onWritable: (count) => {
        this.#roomBytes = count;
        this.#flush();
      },
      onError: () => this.#lose(),
    });
  }

  get isOpen(): boolean {
    return this.#tcp !== undefined && !this.#timer;
  }

  /** Call it before returning to the event loop. */
  listen(listener: SocketListener): void {
    if (this.isOpen) this.#listener = listener;
  }

  write(bytes: Uint8Array): void {
    if (!this.isOpen || !bytes.length) return;
    this.#unsent = this.#unsent ? concatBytes(this.#unsent, bytes) : bytes;
    this.#flush();
    if (this.#unsent && this.#unsent.length > MAX_UNSENT_BYTES) this.#loseSoon();
  }

  close(): void {
    this.#listener = undefined;
    if (!this.#unsent) this.#lose();
    else this.#timer ??= setTimer(LINGER_MS, () => this.#lose());
  }

  #read(count: number): void {
    for (let left = count; left > 0 && this.#tcp; left -= READ_BYTES) {
      const bytes = this.#tcp.read(Math.min(left, READ_BYTES));
      if (bytes instanceof ArrayBuffer) this.#listener?.onData(new Uint8Array(bytes));
    }
  }

  #flush(): void {
    const unsent = this.#unsent;
    if (!unsent || !this.#roomBytes) return;
    const count = Math.min(unsent.length, this.#roomBytes);
    this.#roomBytes -= count;
    this.#unsent = count < unsent.length ? unsent.subarray(count) : undefined;
    try {
      this.#tcp?.write(unsent.subarray(0, count));
      if (this.#timer && !this.#unsent) this.#lose();
    } catch {
      this.#loseSoon();
    }
  }

  /** The listener must not hear of it from inside its own `write`. */
  #loseSoon(): void {
    this.#unsent = undefined;
    this.#timer ??= setTimer(0, () => this.#lose());
  }

  #lose(): void {
    const listener = this.#listener;
    this.#timer?.close();
    this.#tcp?.close();
    this.#tcp = this.#unsent = this.#listener = undefined;
    listener?.onClose();
  }
}
