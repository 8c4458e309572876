import type { Closeable, HttpFailure, Socket } from "../../core/board.js";
import { ConnectionFailure } from "../../core/connection-failure.js";
import { setTimer } from "../clock.js";
import { closeConnection, readConnection, writeConnection } from "./native.js";
import { poll } from "./poll.js";

/** So that a flood leaves time for everything else. */
const MAX_READS_A_POLL = 8;
/** A peer that lets more than this pile up before a write is not reading, and is dropped. */
const MAX_UNSENT_BYTES = 2048;
/** How long a closed socket waits for its peer to take the last bytes. */
const LINGER_MS = 10_000;

interface Listener {
  onData(bytes: Uint8Array): void;
  onClose(failure: HttpFailure): void;
}

/** A TCP or TLS connection. What is written waits until it is open, and until there is room. */
export class PolledSocket implements Socket {
  /** 0 once it is closed. */
  #handle: number;
  #listener: Listener | undefined;
  #unsent: Uint8Array[] = [];
  #endTimer: Closeable | undefined;
  readonly #polling = poll(() => this.#poll());

  constructor(handle: number) {
    this.#handle = handle;
  }

  get isOpen(): boolean {
    return this.#handle > 0 && !this.#endTimer;
  }

  /** Call it before returning to the event loop. */
  listen(listener: Listener): void {
    this.#listener = listener;
  }

  write(bytes: Uint8Array): void {
    if (!this.isOpen || !bytes.length) return;
    if (this.#unsent.reduce((sum, part) => sum + part.length, 0) <= MAX_UNSENT_BYTES) this.#unsent.push(bytes);
    else {
      // The listener must not hear of it from inside its own `write`.
      this.#unsent = [];
      this.#endTimer = setTimer(0, () => this.#end(ConnectionFailure.broke));
    }
    this.#flush();
  }

  close(): void {
    this.#listener = undefined;
    if (this.#unsent.length) this.#endTimer ??= setTimer(LINGER_MS, () => this.#end());
    else this.#end();
  }

  /** Drops what has not been sent. */
  abort(): void {
    this.#unsent = [];
    this.close();
  }

  #poll(): void {
    this.#flush();
    if (this.#endTimer && !this.#listener && !this.#unsent.length) this.#end();
    for (let reads = 0; reads < MAX_READS_A_POLL; reads++) {
      const result = readConnection(this.#handle);
      if (typeof result === "number") {
        if (result) this.#end(Object.values(ConnectionFailure)[-result - 1]);
        return;
      }
      this.#listener?.onData(new Uint8Array(result));
    }
  }

  /** A failure is left for the next read, as the peer may have answered before it left. */
  #flush(): void {
    for (let part = this.#unsent[0]; part; part = this.#unsent[0]) {
      const count = writeConnection(this.#handle, part);
      if (!count) return;
      if (count < 0) this.#unsent = [];
      else if (count < part.length) this.#unsent[0] = part.subarray(count);
      else this.#unsent.shift();
    }
  }

  #end(failure: HttpFailure = ConnectionFailure.broke): void {
    const listener = this.#listener;
    this.#polling.close();
    this.#endTimer?.close();
    closeConnection(this.#handle);
    this.#handle = 0;
    this.#unsent = [];
    this.#listener = undefined;
    listener?.onClose(failure);
  }
}
