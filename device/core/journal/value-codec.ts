import { fromUtf8, toUtf8 } from "../../../protocol/bytes.js";

/** As UTF-8. */
export const MAX_VALUE_BYTES = 250;

/** Values that use only these take half a byte a character, and keep their exact spelling. */
const PACKED_ALPHABET = "0123456789.-,+e";
const PADDING = 0xf;
const TEXT_MARKER = 0xff;

/** Throws for a value that is too long, or is not well-formed text. */
export function encodeValue(value: string): Uint8Array {
  const packed = value.length <= MAX_VALUE_BYTES ? pack(value) : undefined;
  if (packed) return packed;
  const text = toUtf8(value.length <= MAX_VALUE_BYTES ? value : "");
  if (!text.length || text.length > MAX_VALUE_BYTES) {
    throw new RangeError(`its value is longer than ${MAX_VALUE_BYTES} bytes`);
  }
  const bytes = new Uint8Array(1 + text.length);
  bytes[0] = TEXT_MARKER;
  bytes.set(text, 1);
  return bytes;
}

/** Reads the value that fills `bytes` from `start` on. */
export function decodeValue(bytes: Uint8Array, start: number): string {
  if (bytes[start] === TEXT_MARKER) return fromUtf8(bytes.subarray(start + 1)) ?? "";
  let value = "";
  for (let index = start; index < bytes.length; index++) {
    const byte = bytes[index] as number;
    value += PACKED_ALPHABET.charAt(byte >> 4) + PACKED_ALPHABET.charAt(byte & 0xf);
  }
  return value;
}

function pack(value: string): Uint8Array | undefined {
  const bytes = new Uint8Array((value.length + 1) >> 1);
  for (let index = 0; index < value.length; index += 2) {
    const high = PACKED_ALPHABET.indexOf(value.charAt(index));
    const low = index + 1 < value.length ? PACKED_ALPHABET.indexOf(value.charAt(index + 1)) : PADDING;
    if (high < 0 || low < 0) return undefined;
    bytes[index >> 1] = (high << 4) | low;
  }
  return bytes;
}
