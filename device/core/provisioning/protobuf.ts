import { concatBytes } from "../../../protocol/bytes.js";

// As much of proto3 as provisioning needs. Reading walks the bytes in place, so no input makes it allocate.

const VARINT = 0;
const FIXED_64 = 1;
const LENGTH_DELIMITED = 2;
const FIXED_32 = 5;
const MAX_VARINT_BYTES = 10;

/** Fields by number. As in proto3 the last of a kind counts, and an absent one is zero or empty. */
export class ProtobufReader {
  readonly #bytes: Uint8Array;
  #offset = 0;

  /** Throws if the bytes are not a message. */
  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
    this.find(0);
  }

  /** The low 32 bits, unsigned. */
  number(field: number): number {
    return this.find(field * 8 + VARINT) ? this.varint() : 0;
  }

  /** A view, not a copy. */
  bytes(field: number): Uint8Array {
    const length = this.find(field * 8 + LENGTH_DELIMITED) ? this.varint() : 0;
    return this.#bytes.subarray(this.#offset, this.#offset + length);
  }

  message(field: number): ProtobufReader {
    return new ProtobufReader(this.bytes(field));
  }

  /** Moves to the last value with this tag. */
  private find(wantedTag: number): boolean {
    let valueOffset = 0;
    this.#offset = 0;
    while (this.#offset < this.#bytes.length) {
      const tag = this.varint();
      if (tag < 8) throw malformed();
      if (tag === wantedTag) valueOffset = this.#offset;
      this.skipValue(tag & 7);
    }
    this.#offset = valueOffset;
    return valueOffset > 0;
  }

  private skipValue(wireType: number): void {
    let length = 0;
    if (wireType === VARINT) this.varint();
    else if (wireType === LENGTH_DELIMITED) length = this.varint();
    else if (wireType === FIXED_64) length = 8;
    else if (wireType === FIXED_32) length = 4;
    else throw malformed();
    this.#offset += length;
    if (this.#offset > this.#bytes.length) throw malformed();
  }

  private varint(): number {
    let value = 0;
    for (let index = 0; index < MAX_VARINT_BYTES; index++) {
      const byte = this.#bytes[this.#offset++];
      if (byte === undefined) break;
      if (index < 5) value |= (byte & 0x7f) << (7 * index);
      if (byte < 0x80) return value >>> 0;
    }
    throw malformed();
  }
}

function malformed(): Error {
  return new Error("malformed message");
}

/** Left out when it is zero. */
export function numberField(field: number, value: number): Uint8Array {
  return value ? chosenNumberField(field, value) : new Uint8Array(0);
}

/** The chosen member of a oneof, which is written even when it is zero. */
export function chosenNumberField(field: number, value: number): Uint8Array {
  return concatBytes(varint(field * 8 + VARINT), varint(value));
}

/** Left out when it is empty. */
export function bytesField(field: number, value: Uint8Array): Uint8Array {
  return value.length ? messageField(field, value) : value;
}

/** Written even when it has no fields. */
export function messageField(field: number, ...fields: Uint8Array[]): Uint8Array {
  let length = 0;
  for (const part of fields) length += part.length;
  return concatBytes(varint(field * 8 + LENGTH_DELIMITED), varint(length), ...fields);
}

/** A 32-bit number. A negative one is widened to 64 bits, and so takes ten bytes. */
function varint(value: number): Uint8Array {
  const bytes = new Uint8Array(MAX_VARINT_BYTES);
  let length = 0;
  let rest = value;
  while (value < 0 ? length < MAX_VARINT_BYTES - 1 : rest >>> 7) {
    bytes[length++] = rest | 0x80;
    rest = value < 0 ? rest >> 7 : rest >>> 7;
  }
  bytes[length++] = value < 0 ? 1 : rest;
  return bytes.subarray(0, length);
}
