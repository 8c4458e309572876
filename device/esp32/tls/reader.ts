export const DerTag = Object.freeze({
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  objectId: 0x06,
  utcTime: 0x17,
  generalizedTime: 0x18,
  sequence: 0x30,
});

/** Reads TLS's vectors and DER's elements as views, without copying. Throws rather than read past the end. */
export class Reader {
  readonly #bytes: Uint8Array;
  #offset = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** The next byte, which in DER is a tag. Undefined at the end. */
  get next(): number | undefined {
    return this.#bytes[this.#offset];
  }

  take(length: number): Uint8Array {
    if (length > this.#bytes.length - this.#offset) throw new Error("malformed TLS data");
    this.#offset += length;
    return this.#bytes.subarray(this.#offset - length, this.#offset);
  }

  /** Big-endian. */
  uint(length: number): number {
    return this.take(length).reduce((value, byte) => value * 256 + byte, 0);
  }

  /** Bytes that follow their own count. */
  vector(lengthBytes: number): Uint8Array {
    return this.take(this.uint(lengthBytes));
  }

  /** The content of the next DER element, which must have this tag if one is given. */
  content(tag = this.next): Uint8Array {
    if (this.uint(1) !== tag) throw new Error("malformed certificate");
    const length = this.uint(1);
    return length < 0x80 ? this.take(length) : this.vector(length & 0x7f);
  }

  /** The next DER element with its tag and length, as signatures cover it. */
  element(tag: number): Uint8Array {
    const start = this.#offset;
    this.content(tag);
    return this.#bytes.subarray(start, this.#offset);
  }

  optional(tag: number): Uint8Array | undefined {
    return this.next === tag ? this.content() : undefined;
  }

  enter(tag: number = DerTag.sequence): Reader {
    return new Reader(this.content(tag));
  }
}
