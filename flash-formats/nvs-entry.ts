import { concatBytes, toHex, toUtf8, viewOf } from "../protocol/bytes.js";
import { TwomesError } from "../protocol/errors.js";
import type { NvsReader } from "../protocol/nvs-keys.js";
import { fromPaddedText } from "./binary.js";

/** A number's width in bytes is the low half of its code. */
export const NVS_TYPE_CODES = Object.freeze({
  u8: 0x01,
  u16: 0x02,
  u32: 0x04,
  u64: 0x08,
  i8: 0x11,
  i16: 0x12,
  i32: 0x14,
  i64: 0x18,
  float: 0x24,
  double: 0x28,
  string: 0x21,
  blob: 0x41,
});

export type NvsType = keyof typeof NVS_TYPE_CODES;
export type NvsIntegerType = Exclude<NvsType, "float" | "double" | "string" | "blob">;

/** Values stay bytes, so that copying an entry changes nothing. A string's bytes include its NUL. */
export interface NvsValue {
  readonly type: NvsType;
  readonly bytes: Uint8Array;
}

export interface NvsEntry extends NvsValue {
  readonly namespace: string;
  readonly key: string;
}

export function nvsLimitError(message: string): TwomesError {
  return new TwomesError("nvs-limit", message);
}

export function widthOf(type: NvsType): number {
  return NVS_TYPE_CODES[type] & 0x0f;
}

export function stringValue(text: string): NvsValue {
  if (text.includes("\0")) throw nvsLimitError("An NVS string cannot hold a NUL character. Store it as a blob.");
  return { type: "string", bytes: concatBytes(toUtf8(text), new Uint8Array(1)) };
}

export function blobValue(bytes: Uint8Array): NvsValue {
  return { type: "blob", bytes };
}

function wrapInteger(type: NvsType, value: bigint): bigint {
  return (type.startsWith("i") ? BigInt.asIntN : BigInt.asUintN)(8 * widthOf(type), value);
}

export function integerValue(type: NvsIntegerType, value: number | bigint): NvsValue {
  const isWhole = typeof value === "bigint" || Number.isSafeInteger(value);
  if (!isWhole || wrapInteger(type, BigInt(value)) !== BigInt(value)) {
    throw nvsLimitError(`${value} does not fit the NVS type ${type}.`);
  }
  const bytes = new Uint8Array(8);
  viewOf(bytes).setBigInt64(0, BigInt(value), true);
  return { type, bytes: bytes.subarray(0, widthOf(type)) };
}

/** For JSON: a number up to 32 bits, decimal text for 64 bits, text for a string, and hex for a blob. */
export function spellNvsValue({ type, bytes }: NvsValue): number | string {
  if (type === "string") return fromPaddedText(bytes);
  if (type === "blob") return toHex(bytes);
  if (type === "float") return viewOf(bytes).getFloat32(0, true);
  if (type === "double") return viewOf(bytes).getFloat64(0, true);
  const value = wrapInteger(type, viewOf(concatBytes(bytes, new Uint8Array(8))).getBigUint64(0, true));
  return bytes.length === 8 ? value.toString() : Number(value);
}

/** Decodes once, so that a read costs one look-up. */
export function namespaceReader(entries: readonly NvsEntry[], namespace: string): NvsReader {
  const strings = new Map<string, string>();
  const numbers = new Map<string, number>();
  const blobs = new Map<string, Uint8Array>();
  for (const { key, type, bytes } of entries.filter((entry) => entry.namespace === namespace)) {
    if (type === "string") strings.set(key, fromPaddedText(bytes));
    else if (type === "u32") numbers.set(key, viewOf(bytes).getUint32(0, true));
    else if (type === "blob") blobs.set(key, bytes);
  }
  return {
    getString: (key) => strings.get(key),
    getUint32: (key) => numbers.get(key),
    getBlob: (key) => blobs.get(key)?.slice(),
  };
}
