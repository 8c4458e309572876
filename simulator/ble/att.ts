import { fromHex, toHex } from "../../protocol/bytes.js";

// The Attribute Protocol, from the Bluetooth Core Specification, volume 3, parts F and G.

/** Each answer's opcode is its request's plus one. */
export const Opcode = {
  error: 0x01,
  exchangeMtu: 0x02,
  findInformation: 0x04,
  readByType: 0x08,
  read: 0x0a,
  readBlob: 0x0c,
  readByGroupType: 0x10,
  write: 0x12,
  prepareWrite: 0x16,
  executeWrite: 0x18,
} as const;

export const AttErrorCode = {
  invalidHandle: 0x01,
  writeNotPermitted: 0x03,
  invalidPdu: 0x04,
  notSupported: 0x06,
  invalidOffset: 0x07,
  notFound: 0x0a,
  invalidLength: 0x0d,
  /** The firmware's handler threw. */
  unlikely: 0x0e,
} as const;

export const AttributeType = { primaryService: 0x2800, characteristic: 0x2803, userDescription: 0x2901 } as const;
export const Property = { read: 0x02, write: 0x08 } as const;
export const DEFAULT_MTU = 23;
export const LAST_HANDLE = 0xffff;

export class AttError extends Error {
  readonly code: number;

  constructor(code: number) {
    super(`ATT error 0x${code.toString(16).padStart(2, "0")}`);
    this.code = code;
  }
}

export function uint16s(...values: number[]): Uint8Array {
  return Uint8Array.from(values.flatMap((value) => [value & 0xff, value >> 8]));
}

export function uint16At(pdu: Uint8Array, offset: number): number {
  const [low, high] = pdu.subarray(offset, offset + 2);
  if (low === undefined || high === undefined) throw new AttError(AttErrorCode.invalidPdu);
  return low | (high << 8);
}

/** On the air, the least significant byte comes first. */
export function uuidBytes(uuid: string): Uint8Array {
  const bytes = fromHex(uuid.replaceAll("-", ""));
  if (bytes?.length !== 16) throw new Error(`${uuid} is not a 128-bit UUID`);
  return bytes.reverse();
}

/** Takes two bytes or sixteen, and gives the long form. */
export function uuidText(bytes: Uint8Array): string {
  const hex = toHex(bytes.toReversed());
  const long = bytes.length === 2 ? `0000${hex}00001000800000805f9b34fb` : hex;
  return long.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
