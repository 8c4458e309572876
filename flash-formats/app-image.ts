import { sha256 } from "@noble/hashes/sha2";
import { concatBytes, equalBytes, viewOf } from "../protocol/bytes.js";
import { TwomesError } from "../protocol/errors.js";
import { fromPaddedText, roundUp, toPaddedText, words, xorChecksum } from "./binary.js";
import { CHIPS, type ChipName } from "./chips.js";

// The ESP32's format for a bootloader or an app.

export interface AppDescriptor {
  readonly project: string;
  readonly version: string;
  /** 0 for a reproducible build, which leaves its date out. */
  readonly builtAtUnixS: number;
}

export interface AppImage {
  readonly chipId: number;
  /** The size of flash chip that it was built for. */
  readonly flashBytes: number;
  /** The major revision. */
  readonly leastChipRevision: number;
  /** A bootloader has none. */
  readonly descriptor: AppDescriptor | undefined;
  /** Its length, up to and with its hash. */
  readonly sizeBytes: number;
}

const IMAGE_MAGIC = 0xe9;
const HEADER_BYTES = 24;
const SEGMENT_HEAD_BYTES = 8;
const MAX_SEGMENTS = 16;
const SHA256_BYTES = 32;
const DESCRIPTOR_MAGIC = 0xabcd5432;
const BOOTLOADER_DESCRIPTOR_MAGIC = 80;
const DESCRIPTOR_BYTES = 256;
/** Offset and length of the descriptor's texts. */
const FIELDS = { version: [16, 32], project: [48, 32], time: [80, 16], date: [96, 16] } as const;
const MAPPED_DATA_ADDRESS = 0x3f400020;
/** Where the data of `encodeAppImage` lies. */
export const DATA_OFFSET = HEADER_BYTES + SEGMENT_HEAD_BYTES + DESCRIPTOR_BYTES;

function badImage(reason: string): TwomesError {
  return new TwomesError("bad-image", reason);
}

/** Gives undefined for bytes that do not start as an image does. */
export function chipIdOf(bytes: Uint8Array): number | undefined {
  return bytes.length >= HEADER_BYTES && bytes[0] === IMAGE_MAGIC ? viewOf(bytes).getUint16(12, true) : undefined;
}

/** Makes the bootloader's checks, and throws the reason if one fails. Bytes after the image are ignored. */
export function decodeAppImage(bytes: Uint8Array): AppImage {
  const chipId = chipIdOf(bytes);
  if (chipId === undefined) throw badImage("it is no ESP32 image");
  const view = viewOf(bytes);
  const requireLength = (length: number): void => {
    if (bytes.length < length) throw badImage("it is cut short");
  };
  if (view.getUint8(1) > MAX_SEGMENTS) throw badImage("it has too many segments");

  const segments: Uint8Array[] = [];
  let end = HEADER_BYTES;
  while (segments.length < view.getUint8(1)) {
    const start = end + SEGMENT_HEAD_BYTES;
    requireLength(start);
    end = start + view.getUint32(start - 4, true);
    segments.push(bytes.subarray(start, end));
  }
  end = roundUp(end + 1, 16);
  requireLength(end);
  if (bytes[end - 1] !== xorChecksum(...segments)) throw badImage("its checksum is wrong");
  if (bytes[23] === 1 && !equalBytes(bytes.subarray(end, end + SHA256_BYTES), sha256(bytes.subarray(0, end)))) {
    throw badImage("its SHA-256 is wrong");
  }
  return {
    chipId,
    flashBytes: 2 ** (20 + (view.getUint8(3) >> 4)),
    // The older field of one byte holds a minor revision on later chips.
    leastChipRevision: Math.max(
      Math.floor(view.getUint16(15, true) / 100),
      chipId === CHIPS.esp32.id ? view.getUint8(14) : 0,
    ),
    descriptor: decodeDescriptor(segments[0]),
    sizeBytes: end + (bytes[23] === 1 ? SHA256_BYTES : 0),
  };
}

/** The version in a bootloader's descriptor, or 0 if it has none. */
export function bootloaderVersionOf(bytes: Uint8Array): number {
  const start = HEADER_BYTES + SEGMENT_HEAD_BYTES;
  return bytes[start] === BOOTLOADER_DESCRIPTOR_MAGIC ? viewOf(bytes).getUint32(start + 4, true) : 0;
}

function decodeDescriptor(segment: Uint8Array | undefined): AppDescriptor | undefined {
  if (!segment || segment.length < DESCRIPTOR_BYTES) return undefined;
  if (viewOf(segment).getUint32(0, true) !== DESCRIPTOR_MAGIC) return undefined;
  const text = ([offset, length]: readonly [number, number]): string =>
    fromPaddedText(segment.subarray(offset, offset + length));
  return {
    project: text(FIELDS.project),
    version: text(FIELDS.version),
    builtAtUnixS: Date.parse(`${text(FIELDS.date)} ${text(FIELDS.time)} GMT`) / 1000 || 0,
  };
}

/** A valid image for 4 MB of flash that holds data and no code. */
export function encodeAppImage(descriptor: AppDescriptor, data: Uint8Array, chip: ChipName = "esp32"): Uint8Array {
  const header = new Uint8Array(HEADER_BYTES);
  header.set([IMAGE_MAGIC, 1, 2, 0x20]);
  header.set([0xee, 0, 0, 0, CHIPS[chip].id], 8);
  header.set([0xff, 0xff, 0, 0, 0, 0, 1], 17);
  const segment = concatBytes(encodeDescriptor(descriptor), data, new Uint8Array(-data.length & 3));
  const content = concatBytes(header, words(MAPPED_DATA_ADDRESS, segment.length), segment);
  const checked = concatBytes(content, new Uint8Array(15 - (content.length % 16)), Uint8Array.of(xorChecksum(segment)));
  return concatBytes(checked, sha256(checked));
}

function encodeDescriptor({ project, version, builtAtUnixS }: AppDescriptor): Uint8Array {
  const [, day, month, year, time = ""] = new Date(builtAtUnixS * 1000).toUTCString().split(" ");
  const bytes = new Uint8Array(DESCRIPTOR_BYTES);
  const put = ([offset, length]: readonly [number, number], text: string): void =>
    bytes.set(toPaddedText(text, length), offset);
  bytes.set(words(DESCRIPTOR_MAGIC));
  put(FIELDS.version, version);
  put(FIELDS.project, project);
  put(FIELDS.time, time);
  put(FIELDS.date, `${month} ${day} ${year}`);
  return bytes;
}
