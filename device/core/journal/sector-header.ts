import { viewOf } from "../../../protocol/bytes.js";
import type { Flash } from "../board.js";

// The layout is in docs/internals/journal.md.

/** "TWJ", as a little-endian number. The format's version follows. */
const MAGIC = 0x4a5754;
/** An update can be rolled back, so an image with a higher version must write this one until it is confirmed. */
export const VERSION = 2;
const FIELDS_OFFSET = 4;
const FIELDS_BYTES = 10;
const FLAGS_OFFSET = FIELDS_OFFSET + 2 * FIELDS_BYTES;
export const HEADER_BYTES = FLAGS_OFFSET + 1;

/** Cleared before the first of the sector's samples is released. */
export const FLAG_UNTOUCHED = 0x01;
/** Cleared after the last. */
export const FLAG_UNDRAINED = 0x02;

export interface SectorHeader {
  readonly version: number;
  /** Counts every sector that was ever opened. */
  readonly sequence: number;
  /** Samples that were ever pushed out unsent, those that this sector pushed out included. */
  readonly overflowCount: number;
  readonly previousSectorSamples: number;
  readonly flags: number;
}

export function sectorStart(flash: Flash, sequence: number): number {
  return (sequence % flash.sectorCount) * flash.sectorBytes;
}

/** Gives whichever header lies in that sector of the partition. */
export function readHeaderAt(flash: Flash, sector: number): SectorHeader | undefined {
  const view = viewOf(flash.read(sector * flash.sectorBytes, HEADER_BYTES));
  const version = view.getUint8(3);
  if ((view.getUint32(0, true) & 0xffffff) !== MAGIC || version < 1 || version > VERSION) return undefined;
  // A cut write or erase leaves ones where zeros belong, so a byte and its complement cannot both survive it.
  for (let offset = FIELDS_OFFSET; offset < FIELDS_OFFSET + FIELDS_BYTES; offset++) {
    if ((view.getUint8(offset) ^ view.getUint8(offset + FIELDS_BYTES)) !== 0xff) return undefined;
  }
  const sequence = view.getUint32(FIELDS_OFFSET, true);
  if (sequence % flash.sectorCount !== sector) return undefined;
  return {
    version,
    sequence,
    overflowCount: view.getUint32(FIELDS_OFFSET + 4, true),
    previousSectorSamples: view.getUint16(FIELDS_OFFSET + 8, true),
    flags: view.getUint8(FLAGS_OFFSET),
  };
}

export function readHeader(flash: Flash, sequence: number): SectorHeader | undefined {
  const header = readHeaderAt(flash, sequence % flash.sectorCount);
  return header?.sequence === sequence ? header : undefined;
}

export function writeHeader(flash: Flash, sequence: number, overflowCount: number, previousSamples: number): void {
  const bytes = new Uint8Array(FLAGS_OFFSET);
  const view = viewOf(bytes);
  view.setUint32(0, MAGIC | (VERSION << 24), true);
  view.setUint32(FIELDS_OFFSET, sequence, true);
  view.setUint32(FIELDS_OFFSET + 4, overflowCount, true);
  view.setUint16(FIELDS_OFFSET + 8, previousSamples, true);
  for (let offset = FIELDS_OFFSET; offset < FIELDS_OFFSET + FIELDS_BYTES; offset++) {
    bytes[offset + FIELDS_BYTES] = ~view.getUint8(offset);
  }
  flash.write(sectorStart(flash, sequence), bytes);
}

export function clearHeaderFlags(flash: Flash, sequence: number, flags: number): void {
  flash.write(sectorStart(flash, sequence) + FLAGS_OFFSET, Uint8Array.of(~flags));
}
