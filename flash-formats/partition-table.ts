import { md5 } from "@noble/hashes/legacy";
import { concatBytes, equalBytes, toUtf8, viewOf } from "../protocol/bytes.js";
import { TwomesError } from "../protocol/errors.js";
import {
  blankBytes,
  endOf,
  fromPaddedText,
  hexOffset,
  isBlank,
  overlaps,
  type Region,
  SECTOR_BYTES,
  toPaddedText,
  words,
} from "./binary.js";

export interface Partition extends Region {
  readonly name: string;
  readonly type: number;
  readonly subtype: number;
  /** 1 encrypted, 2 read-only. */
  readonly flags: number;
}

export interface PartitionTable {
  /** Where the table itself lies. */
  readonly offset: number;
  readonly partitions: readonly Partition[];
}

const PartitionType = Object.freeze({ app: 0, data: 1 });
export const AppSubtype = Object.freeze({ factory: 0, firstOtaSlot: 0x10, lastOtaSlot: 0x1f });
const DataSubtype = Object.freeze({ otadata: 0, nvs: 2, journal: 0x40 });

export const TABLE_OFFSET = 0x8000;
const TABLE_BYTES = 0xc00;

/**
 * Where to look for a board's table, in this order. The original firmware moved it to 0x18000 in 2022, and may have
 * left an older one behind. The reverse cannot be, since an app that starts at 0x10000 covers 0x18000.
 */
export const TABLE_OFFSETS: readonly number[] = [0x18000, TABLE_OFFSET];

const { app, data } = PartitionType;

/** The one layout of a 4 MB board. A table cannot change in the field. */
export const TWOMES_PARTITIONS = [
  { name: "nvs", type: data, subtype: DataSubtype.nvs, offset: 0x9000, size: 0x5000, flags: 0 },
  { name: "otadata", type: data, subtype: DataSubtype.otadata, offset: 0xe000, size: 0x2000, flags: 0 },
  { name: "ota_0", type: app, subtype: AppSubtype.firstOtaSlot, offset: 0x10000, size: 0x1c0000, flags: 0 },
  { name: "ota_1", type: app, subtype: AppSubtype.firstOtaSlot + 1, offset: 0x1d0000, size: 0x1c0000, flags: 0 },
  { name: "journal", type: data, subtype: DataSubtype.journal, offset: 0x390000, size: 0x70000, flags: 0 },
] as const satisfies readonly Partition[];

const ROW_BYTES = 32;
const NAME_BYTES = 16;
const ROW_MAGIC = Uint8Array.of(0xaa, 0x50);
const MD5_ROW_HEAD = concatBytes(Uint8Array.of(0xeb, 0xeb), blankBytes(14));
const APP_ALIGNMENT_BYTES = 0x10000;

function badTable(reason: string): TwomesError {
  return new TwomesError("bad-partition-table", `The partition table is not valid: ${reason}.`);
}

export function encodePartitionTable(partitions: readonly Partition[], { hasMd5Row = true } = {}): Uint8Array {
  checkPartitions(partitions);
  const rows = concatBytes(
    ...partitions.flatMap(({ name, type, subtype, offset, size, flags }) => [
      ROW_MAGIC,
      Uint8Array.of(type, subtype),
      words(offset, size),
      toPaddedText(name, NAME_BYTES),
      words(flags),
    ]),
  );
  const content = hasMd5Row ? concatBytes(rows, MD5_ROW_HEAD, md5(rows)) : rows;
  if (content.length >= TABLE_BYTES) throw badTable(`${partitions.length} partitions are too many`);
  return concatBytes(content, blankBytes(TABLE_BYTES - content.length));
}

export function decodePartitionTable(bytes: Uint8Array): Partition[] {
  const partitions: Partition[] = [];
  for (let start = 0; start + ROW_BYTES <= Math.min(bytes.length, TABLE_BYTES); start += ROW_BYTES) {
    const row = bytes.subarray(start, start + ROW_BYTES);
    if (isBlank(row)) {
      checkPartitions(partitions);
      return partitions;
    }
    if (equalBytes(row.subarray(0, 16), MD5_ROW_HEAD)) {
      if (!equalBytes(row.subarray(16), md5(bytes.subarray(0, start)))) throw badTable("its MD5 is wrong");
    } else if (equalBytes(row.subarray(0, 2), ROW_MAGIC)) partitions.push(decodeRow(row));
    else throw badTable(`row ${start / ROW_BYTES + 1} is no partition`);
  }
  throw badTable("it has no end");
}

/** Gives undefined where `decodePartitionTable` throws. */
export function tableAt(offset: number, bytes: Uint8Array): PartitionTable | undefined {
  try {
    return { offset, partitions: decodePartitionTable(bytes) };
  } catch (error) {
    if (error instanceof TwomesError) return undefined;
    throw error;
  }
}

/** Looks in the contents of a whole flash chip. */
export function findPartitionTable(flash: Uint8Array): PartitionTable | undefined {
  return TABLE_OFFSETS.map((offset) => tableAt(offset, flash.subarray(offset, offset + TABLE_BYTES))).find(Boolean);
}

function decodeRow(row: Uint8Array): Partition {
  const view = viewOf(row);
  return {
    name: fromPaddedText(row.subarray(12, 12 + NAME_BYTES)),
    type: view.getUint8(2),
    subtype: view.getUint8(3),
    offset: view.getUint32(4, true),
    size: view.getUint32(8, true),
    flags: view.getUint32(28, true),
  };
}

function checkPartitions(partitions: readonly Partition[]): void {
  if (!partitions.length) throw badTable("it is empty");
  for (const [index, partition] of partitions.entries()) {
    const { name, offset } = partition;
    const alignment = partition.type === app ? APP_ALIGNMENT_BYTES : SECTOR_BYTES;
    if (toUtf8(name).length > NAME_BYTES) throw badTable(`the name ${name} is longer than ${NAME_BYTES} bytes`);
    if (offset % alignment) throw badTable(`${name} does not start at a multiple of ${hexOffset(alignment)}`);
    for (const earlier of partitions.slice(0, index)) {
      if (earlier.name === name) throw badTable(`two partitions are named ${name}`);
      if (overlaps(earlier, partition)) throw badTable(`${name} overlaps ${earlier.name}`);
    }
  }
}

/** Of several NVS partitions, firmware opens the one with this name. */
export function nvsPartition({ partitions }: PartitionTable): Partition | undefined {
  return partitions.find(({ name, type, subtype }) => name === "nvs" && type === data && subtype === DataSubtype.nvs);
}

export function journalPartition({ partitions }: PartitionTable): Partition | undefined {
  return partitions.find(({ name }) => name === "journal");
}

export function otadataPartition({ partitions }: PartitionTable): Partition | undefined {
  return partitions.find(({ type, subtype }) => type === data && subtype === DataSubtype.otadata);
}

/** In the order in which the bootloader tries them when otadata is blank. */
export function appPartitions({ partitions }: PartitionTable): Partition[] {
  return partitions
    .filter(({ type, subtype }) => type === app && subtype <= AppSubtype.lastOtaSlot)
    .sort((left, right) => left.subtype - right.subtype);
}

export function flashBytesNeeded({ partitions }: PartitionTable): number {
  return Math.max(...partitions.map(endOf));
}
