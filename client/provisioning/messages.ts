import protobuf from "protobufjs/minimal.js";
import { ProvisioningError } from "./provisioning-error.js";

// On protobufjs's reader and writer alone: its reflection compiles code, which a page's security policy forbids.

const VARINT = 0;
const LENGTH_DELIMITED = 2;

/** By field number. An object is a message inside this one. */
export interface Fields {
  readonly [field: number]: number | Uint8Array | Fields | undefined;
}

/** As in proto3, zeros and empty bytes are left out, and an empty message is not. */
export function encodeMessage(fields: Fields): Uint8Array {
  const writer = new protobuf.Writer();
  for (const [field, value] of Object.entries(fields)) {
    const tag = Number(field) * 8;
    if (!value || (value instanceof Uint8Array && !value.length)) continue;
    if (typeof value === "number") writer.uint32(tag + VARINT).int32(value);
    else writer.uint32(tag + LENGTH_DELIMITED).bytes(value instanceof Uint8Array ? value : encodeMessage(value));
  }
  return new Uint8Array(writer.finish());
}

/** A message as received. An absent field is zero or empty. */
export class Message {
  readonly #numbers = new Map<number, number>();
  readonly #parts = new Map<number, Uint8Array[]>();

  constructor(bytes: Uint8Array) {
    const reader = new protobuf.Reader(bytes);
    try {
      while (reader.pos < reader.len) {
        const tag = reader.uint32();
        const field = tag >>> 3;
        if ((tag & 7) === VARINT) this.#numbers.set(field, reader.int32());
        else if ((tag & 7) !== LENGTH_DELIMITED) reader.skipType(tag & 7);
        else this.#parts.set(field, [...(this.#parts.get(field) ?? []), new Uint8Array(reader.bytes())]);
      }
    } catch (error) {
      throw new ProvisioningError("bad-answer", error);
    }
  }

  number(field: number): number {
    return this.#numbers.get(field) ?? 0;
  }

  bytes(field: number): Uint8Array {
    return this.#parts.get(field)?.at(-1) ?? new Uint8Array(0);
  }

  message(field: number): Message {
    return new Message(this.bytes(field));
  }

  messages(field: number): Message[] {
    return (this.#parts.get(field) ?? []).map((part) => new Message(part));
  }
}
