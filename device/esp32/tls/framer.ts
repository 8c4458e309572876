import { Reader } from "./reader.js";

/** Cuts a stream into frames whose header ends in the length of their body: TLS's records, and its messages. */
export class Framer {
  readonly #header: Uint8Array;
  readonly #lengthBytes: number;
  readonly #maxBodyBytes: number;
  #body: Uint8Array | undefined;
  #filledBytes = 0;

  constructor(headerBytes: number, lengthBytes: number, maxBodyBytes: number) {
    this.#header = new Uint8Array(headerBytes);
    this.#lengthBytes = lengthBytes;
    this.#maxBodyBytes = maxBodyBytes;
  }

  get isBetweenFrames(): boolean {
    return !this.#body && !this.#filledBytes;
  }

  /** The header is overwritten by the next frame. */
  push(bytes: Uint8Array, onFrame: (header: Uint8Array, body: Uint8Array) => void): void {
    for (let offset = 0; offset < bytes.length || this.#body?.length === 0; ) {
      const part = this.#body ?? this.#header;
      const piece = bytes.subarray(offset, offset + part.length - this.#filledBytes);
      part.set(piece, this.#filledBytes);
      offset += piece.length;
      this.#filledBytes += piece.length;
      if (this.#filledBytes < part.length) return;
      this.#filledBytes = 0;
      this.#body = this.#body ? undefined : this.#allocateBody();
      if (!this.#body) onFrame(this.#header, part);
    }
  }

  #allocateBody(): Uint8Array {
    const length = new Reader(this.#header.subarray(-this.#lengthBytes)).uint(this.#lengthBytes);
    if (length > this.#maxBodyBytes) throw new Error("the server does not speak TLS, or sent too much at once");
    return new Uint8Array(length);
  }
}
