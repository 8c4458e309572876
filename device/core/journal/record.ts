import { fromUtf8, toUtf8, viewOf } from "../../../protocol/bytes.js";

// A record is its payload's length, a state byte, a checksum and the payload. The layout is in docs/internals/journal.md.

export const RECORD_HEAD_BYTES = 3;
export const STATE_OFFSET = 1;
/** Cleared by a second write, once the rest of the record is on flash. */
export const STATE_UNCOMMITTED = 0x80;
/** Cleared when a sample is released. */
export const STATE_PENDING = 0x40;
export const STATE_TAG = 0x3f;

/** A lower tag is a sample of the channel with that number, or a read that starts with that channel. */
export const TAG_CHANNEL = 61;
export const TAG_MARK = 62;
/** A mark after which the channels are numbered anew. */
export const TAG_FIRST_MARK = 63;

/** Added to a channel's number. */
export const CHANNEL_STARTS_READ = 0x80;
export const CHANNEL_CONTINUES_READ = 0x40;

/** A sample's position is its record's times this, plus its place: 0 if it is alone, and from 1 in a read. */
export const PLACES = 8;

export const MARK_BYTES = 17;
export const VERSION_1_MARK_BYTES = 13;
export const CHANNEL_HEAD_BYTES = 5;
/** A sample starts with its seconds since the last mark. */
export const SAMPLE_HEAD_BYTES = 2;
export const MAX_SECONDS_AFTER_MARK = 0xffff;

/** The fastest that a crystal gains or loses, as a fraction. */
export const WORST_DRIFT = 200e-6;
/** The most that a clock is off when the server has just confirmed it. */
export const CONFIRMED_WITHIN_S = 3;

/** How well a time line is dated. */
export const Trust = Object.freeze({
  unknown: 0,
  /** By one source alone. */
  provisional: 1,
  /** Only then are samples sent. */
  confirmed: 2,
  /** Only in version 1: confirmed, and the provisional dates were wrong. */
  overruled: 3,
});

/** A time line counts seconds from a power-on. Its origin is the Unix time of second 0. */
export interface Mark {
  readonly timeline: number;
  readonly atS: number;
  readonly originUnixS: number;
  readonly trust: number;
  /** At `atS`, the true time was no earlier than this. Version 1 knows that only for a confirmed mark. */
  readonly earliestUnixS: number | undefined;
}

/** Carries a lower bound of the true time to another second of its time line. */
export function earliestAt(earliestUnixS: number, fromS: number, toS: number): number {
  return earliestUnixS + toS - fromS - WORST_DRIFT * Math.abs(toS - fromS);
}

/** What a sample is a sample of. Each sector names its own, so a firmware with other sensors can still send it. */
export interface Channel {
  readonly property: string;
  /** 0 for a property that is uploaded by variable interval. */
  readonly fixedIntervalS: number;
}

/** CRC-8 with the polynomial x^8 + x^2 + x + 1, over the length, the tag and the payload from `start`. */
export function checksum(seed: number, tag: number, payload: Uint8Array, start = 0): number {
  let crc = crcStep(crcStep(seed, payload.length), tag);
  for (let index = start; index < payload.length; index++) crc = crcStep(crc, payload[index] as number);
  return crc;
}

function crcStep(crc: number, byte: number): number {
  const sum = crc ^ byte;
  const product = sum ^ (sum << 1) ^ (sum << 2);
  const carry = product >> 8;
  return (product ^ carry ^ (carry << 1) ^ (carry << 2)) & 0xff;
}

export function encodeMark(mark: Mark): Uint8Array {
  const payload = new Uint8Array(MARK_BYTES);
  const view = viewOf(payload);
  view.setUint32(0, mark.timeline, true);
  view.setUint32(4, mark.atS, true);
  view.setUint32(8, mark.originUnixS, true);
  view.setUint8(12, mark.trust);
  view.setUint32(13, mark.earliestUnixS ?? 0, true);
  return payload;
}

export function decodeMark(payload: Uint8Array): Mark {
  const view = viewOf(payload);
  const atS = view.getUint32(4, true);
  const originUnixS = view.getUint32(8, true);
  const trust = view.getUint8(12);
  let earliestUnixS: number | undefined;
  if (payload.length === MARK_BYTES) earliestUnixS = view.getUint32(13, true);
  else if (trust >= Trust.confirmed) earliestUnixS = earliestAt(originUnixS - CONFIRMED_WITHIN_S, 0, atS);
  return { timeline: view.getUint32(0, true), atS, originUnixS, trust, earliestUnixS };
}

export function encodeChannel(numberAndFlags: number, channel: Channel): Uint8Array {
  const name = toUtf8(channel.property);
  const payload = new Uint8Array(CHANNEL_HEAD_BYTES + name.length);
  payload[0] = numberAndFlags;
  viewOf(payload).setUint32(1, channel.fixedIntervalS, true);
  payload.set(name, CHANNEL_HEAD_BYTES);
  return payload;
}

export function decodeChannel(payload: Uint8Array): Channel {
  return {
    property: fromUtf8(payload.subarray(CHANNEL_HEAD_BYTES)) ?? "",
    fixedIntervalS: viewOf(payload).getUint32(1, true),
  };
}
