import { fromUtf8, toHex, toUtf8, viewOf } from "../protocol/bytes.js";

// What the ESP32's flash formats have in common. Their integers are little-endian.

export const SECTOR_BYTES = 0x1000;

/** A stretch of flash. */
export interface Region {
  readonly offset: number;
  readonly size: number;
}

export function endOf(region: Region): number {
  return region.offset + region.size;
}

export function isSameRegion(left: Region, right: Region | undefined): boolean {
  return left.offset === right?.offset && left.size === right.size;
}

export function overlaps(left: Region, right: Region): boolean {
  return left.offset < endOf(right) && right.offset < endOf(left);
}

export function roundUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}

export function hexOffset(offset: number): string {
  return `0x${offset.toString(16).toUpperCase()}`;
}

export function words(...values: number[]): Uint8Array {
  const bytes = new Uint8Array(4 * values.length);
  for (const [index, value] of values.entries()) viewOf(bytes).setUint32(4 * index, value, true);
  return bytes;
}

export function blankBytes(length: number): Uint8Array {
  return new Uint8Array(length).fill(0xff);
}

export function isBlank(bytes: Uint8Array): boolean {
  for (let index = 0; index < bytes.length; index++) if (bytes[index] !== 0xff) return false;
  return true;
}

/** The text must fit. A field that it fills has no closing NUL. */
export function toPaddedText(text: string, fieldBytes: number): Uint8Array {
  const field = new Uint8Array(fieldBytes);
  field.set(toUtf8(text));
  return field;
}

/** Bytes that are not UTF-8 come out as hex. */
export function fromPaddedText(field: Uint8Array): string {
  const end = field.indexOf(0);
  const text = end < 0 ? field : field.subarray(0, end);
  return fromUtf8(text) ?? toHex(text);
}

/** The checksum of app images and of the serial loader's data blocks. */
export function xorChecksum(...parts: Uint8Array[]): number {
  let checksum = 0xef;
  for (const part of parts) for (let index = 0; index < part.length; index++) checksum ^= part[index] as number;
  return checksum;
}

const CRC_TABLE = new Uint32Array(256).map((_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** CRC-32 as ESP-IDF calls it, with 0xFFFFFFFF as the previous value. */
export function espCrc32(...parts: Uint8Array[]): number {
  let crc = 0;
  for (const part of parts) {
    for (let index = 0; index < part.length; index++) {
      crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ (part[index] as number)) & 0xff] as number);
    }
  }
  return ~crc >>> 0;
}
