import type { Flash } from "../board.js";
import {
  CHANNEL_HEAD_BYTES,
  type Channel,
  checksum,
  decodeChannel,
  decodeMark,
  MARK_BYTES,
  type Mark,
  RECORD_HEAD_BYTES,
  SAMPLE_HEAD_BYTES,
  STATE_OFFSET,
  STATE_PENDING,
  STATE_TAG,
  STATE_UNCOMMITTED,
  TAG_CHANNEL,
  TAG_HANDOVER,
} from "./record.js";
import { HEADER_BYTES, readHeader, sectorStart } from "./sector-header.js";
import { decodeValue } from "./value-codec.js";

export interface StoredSample {
  /** Names the sample for as long as the journal holds it. */
  readonly position: number;
  readonly channel: Channel;
  readonly mark: Mark;
  /** On the mark's time line. */
  readonly atS: number;
  readonly value: string;
}

/** Walks the records of one sector, with one record in memory at a time. */
export class SectorReader {
  readonly sequence: number;
  /** Of the next record, from the sector's start. */
  offset: number;
  /** The last one passed. */
  mark: Mark | undefined;
  /** Of the last committed record passed. */
  tag = 0;
  /** Committed samples passed, released or not. */
  sampleCount = 0;
  readonly #flash: Flash;
  #channels: Channel[] = [];
  #markChecksum = 0;
  #followsDamage = false;

  /** A sector without that sequence's header reads as empty. */
  constructor(flash: Flash, sequence: number, offset = readHeader(flash, sequence) ? HEADER_BYTES : flash.sectorBytes) {
    this.#flash = flash;
    this.sequence = sequence;
    this.offset = offset;
  }

  copy(): SectorReader {
    const copy = new SectorReader(this.#flash, this.sequence, this.offset);
    copy.mark = this.mark;
    copy.#channels = this.#channels.slice();
    copy.#markChecksum = this.#markChecksum;
    return copy;
  }

  nextPending(endOffset = this.#flash.sectorBytes): StoredSample | undefined {
    while (this.offset < endOffset) {
      const sample = this.step();
      if (sample) return sample;
    }
    return undefined;
  }

  /** Passes one record, and gives it if it is a pending sample. */
  step(): StoredSample | undefined {
    const { sectorBytes } = this.#flash;
    const start = this.offset;
    this.offset = sectorBytes;
    if (start + RECORD_HEAD_BYTES > sectorBytes) return undefined;
    const address = sectorStart(this.#flash, this.sequence) + start;
    const head = this.#flash.read(address, RECORD_HEAD_BYTES);
    const length = head[0] as number;
    const state = head[STATE_OFFSET] as number;
    if (start + RECORD_HEAD_BYTES + length > sectorBytes) return undefined;
    // A cut write can only leave the length too great, so this also passes every byte that such a write touched.
    this.offset = start + RECORD_HEAD_BYTES + length;
    if (state & STATE_UNCOMMITTED) return undefined;

    const tag = state & STATE_TAG;
    this.tag = tag;
    if (tag < TAG_CHANNEL) {
      this.sampleCount++;
      if (!(state & STATE_PENDING)) return undefined;
    }
    const payload = this.#flash.read(address + RECORD_HEAD_BYTES, length);
    // A sample's checksum starts from its mark's, so that it cannot be dated by an earlier mark if its own is damaged.
    const crc = checksum(tag < TAG_CHANNEL ? this.#markChecksum : 0, tag, payload);
    if (crc !== head[2] || !this.canHold(tag, length)) return this.passDamage();
    this.#followsDamage = false;
    if (tag < TAG_CHANNEL) return this.decodeSample(start, payload);
    if (tag === TAG_CHANNEL) this.#channels[(payload[0] as number) & STATE_TAG] = decodeChannel(payload);
    else {
      const mark = decodeMark(payload);
      // Each boot numbers its channels anew, and a damaged channel must not leave an earlier boot's in its place.
      if (tag === TAG_HANDOVER || mark.timeline !== this.mark?.timeline) this.#channels = [];
      this.mark = mark;
      this.#markChecksum = crc;
    }
    return undefined;
  }

  private canHold(tag: number, length: number): boolean {
    if (tag < TAG_CHANNEL) return length >= SAMPLE_HEAD_BYTES;
    return tag === TAG_CHANNEL ? length > CHANNEL_HEAD_BYTES : length === MARK_BYTES;
  }

  /** After two bad records in a row the lengths cannot be believed, and what follows could pass by chance. */
  private passDamage(): undefined {
    if (this.#followsDamage) this.offset = this.#flash.sectorBytes;
    this.#followsDamage = true;
    this.tag = 0;
    return undefined;
  }

  private decodeSample(start: number, payload: Uint8Array): StoredSample | undefined {
    const { mark } = this;
    const channel = this.#channels[this.tag];
    if (!mark || !channel) return undefined;
    return {
      position: this.sequence * this.#flash.sectorBytes + start,
      channel,
      mark,
      atS: mark.atS + (payload[0] as number) + 256 * (payload[1] as number),
      value: decodeValue(payload, SAMPLE_HEAD_BYTES),
    };
  }
}
