const END = 0xc0;
const ESCAPE = 0xdb;
const ESCAPED_END = 0xdc;
const ESCAPED_ESCAPE = 0xdd;

/** A packet's header, and the most that its length field can announce. */
const MAX_FRAME_BYTES = 8 + 0xffff;

export function encodeSlip(frame: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(2 * frame.length + 2);
  let length = 0;
  bytes[length++] = END;
  for (let index = 0; index < frame.length; index++) {
    const byte = frame[index] as number;
    if (byte === END || byte === ESCAPE) {
      bytes[length++] = ESCAPE;
      bytes[length++] = byte === END ? ESCAPED_END : ESCAPED_ESCAPE;
    } else bytes[length++] = byte;
  }
  bytes[length++] = END;
  return bytes.subarray(0, length);
}

/** Turns pieces of any size into frames, and passes over whatever lies between frames. */
export class SlipDecoder {
  readonly #frame = new Uint8Array(MAX_FRAME_BYTES);
  #length = 0;
  #state: "outside" | "inside" | "escaped" = "outside";

  push(bytes: Uint8Array): Uint8Array[] {
    const frames: Uint8Array[] = [];
    for (let index = 0; index < bytes.length; index++) {
      const byte = bytes[index] as number;
      if (byte === END) {
        // Two in a row are one frame's end and the next one's start, which brings us back in step after noise.
        const isEnd = this.#state !== "outside" && this.#length > 0;
        if (isEnd) frames.push(this.#frame.slice(0, this.#length));
        this.#state = isEnd ? "outside" : "inside";
        this.#length = 0;
      } else if (this.#state === "escaped") this.#add(byte === ESCAPED_END ? END : ESCAPE);
      else if (this.#state === "inside" && byte === ESCAPE) this.#state = "escaped";
      else if (this.#state === "inside") this.#add(byte);
    }
    return frames;
  }

  reset(): void {
    this.#state = "outside";
  }

  #add(byte: number): void {
    this.#frame[this.#length++] = byte;
    this.#state = this.#length > MAX_FRAME_BYTES ? "outside" : "inside";
  }
}
