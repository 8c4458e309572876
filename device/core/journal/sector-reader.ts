import type { Flash } from "../board.js";
import { MAX_READ_CHANNELS, ReadCodec } from "./read-codec.js";
import {
  CHANNEL_CONTINUES_READ,
  CHANNEL_HEAD_BYTES,
  CHANNEL_STARTS_READ,
  type Channel,
  checksum,
  decodeChannel,
  decodeMark,
  MARK_BYTES,
  type Mark,
  PLACES,
  RECORD_HEAD_BYTES,
  SAMPLE_HEAD_BYTES,
  STATE_OFFSET,
  STATE_PENDING,
  STATE_TAG,
  STATE_UNCOMMITTED,
  TAG_CHANNEL,
  TAG_FIRST_MARK,
  VERSION_1_MARK_BYTES,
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

/** Walks the records of one sector, of either version, with one record in memory at a time. */
export class SectorReader {
  readonly sequence: number;
  /** Of the next record, from the sector's start. */
  offset: number;
  /** The last one passed. */
  mark: Mark | undefined;
  /** The latest second of the mark's time line that a record has shown. */
  lastAtS = 0;
  /** Samples passed, released or not. */
  sampleCount = 0;
  /** Damage has cost a mark, a channel or a read that later samples depend on. */
  hasLostTrack = false;
  readonly #flash: Flash;
  /** By tag. */
  #sources: (Channel | ReadCodec | undefined)[] = [];
  #markChecksum = 0;
  #followsDamage = false;
  /** The record that was passed last, if it holds samples. */
  #recordOffset = 0;
  #tag = 0;
  #payload: Uint8Array | undefined;
  /** A bit for each of its places that is pending and has not been passed. */
  #placesLeft = 0;

  /** A sector without that sequence's header reads as empty. */
  constructor(flash: Flash, sequence: number, offset = readHeader(flash, sequence) ? HEADER_BYTES : flash.sectorBytes) {
    this.#flash = flash;
    this.sequence = sequence;
    this.offset = offset;
  }

  copy(): SectorReader {
    const copy = new SectorReader(this.#flash, this.sequence, this.offset);
    copy.mark = this.mark;
    copy.#sources = this.#sources.map((source) => (source instanceof ReadCodec ? source.copy() : source));
    copy.#markChecksum = this.#markChecksum;
    copy.#recordOffset = this.#recordOffset;
    copy.#tag = this.#tag;
    copy.#payload = this.#payload;
    copy.#placesLeft = this.#placesLeft;
    return copy;
  }

  /** Of the sample that `seekPending` has found, or else of the next record. */
  get position(): number {
    const offset = this.#placesLeft ? this.#recordOffset : this.offset;
    return (this.sequence * this.#flash.sectorBytes + offset) * PLACES + this.place;
  }

  /** Stops just before the next pending sample, if there is one. */
  seekPending(endOffset = this.#flash.sectorBytes): boolean {
    while (!this.#placesLeft && this.offset < endOffset) this.step();
    return this.#placesLeft !== 0;
  }

  countPending(endOffset?: number): number {
    let count = 0;
    for (; this.seekPending(endOffset); count++) this.passSample();
    return count;
  }

  /** The one that `seekPending` has found. */
  get sample(): StoredSample {
    const { position, place } = this;
    const mark = this.mark as Mark;
    const source = this.#sources[this.#tag];
    if (source instanceof ReadCodec) {
      const channel = source.channels[place - 1] as Channel;
      return { position, channel, mark, atS: source.atS, value: source.valueAt(place) };
    }
    const payload = this.#payload as Uint8Array;
    const value = decodeValue(payload, SAMPLE_HEAD_BYTES);
    return { position, channel: source as Channel, mark, atS: secondOf(mark, payload), value };
  }

  passSample(): void {
    this.#placesLeft &= this.#placesLeft - 1;
  }

  /** Passes the samples of the present record that have been released since it was read. */
  catchUp(): void {
    if (!this.#placesLeft) return;
    const address = sectorStart(this.#flash, this.sequence) + this.#recordOffset;
    const bytes = this.#flash.read(address, RECORD_HEAD_BYTES + 1);
    if (this.place) this.#placesLeft &= bytes[RECORD_HEAD_BYTES] as number;
    else if (!((bytes[STATE_OFFSET] as number) & STATE_PENDING)) this.#placesLeft = 0;
  }

  /** Passes one record. */
  step(): void {
    const { sectorBytes } = this.#flash;
    const start = this.offset;
    this.offset = sectorBytes;
    this.#placesLeft = 0;
    if (start + RECORD_HEAD_BYTES > sectorBytes) return;
    const address = sectorStart(this.#flash, this.sequence) + start;
    const head = this.#flash.read(address, RECORD_HEAD_BYTES);
    const length = head[0] as number;
    const state = head[STATE_OFFSET] as number;
    if (start + RECORD_HEAD_BYTES + length > sectorBytes) return;
    // A cut write can only leave the length too great, so this also passes every byte that such a write touched.
    this.offset = start + RECORD_HEAD_BYTES + length;
    if (state & STATE_UNCOMMITTED) {
      this.forgetReads();
      return;
    }
    const tag = state & STATE_TAG;
    const payload = this.#flash.read(address + RECORD_HEAD_BYTES, length);
    const crc = this.checksumOf(tag, payload);
    if (crc !== head[2] || !canHold(tag, length)) {
      this.passDamage(tag);
      return;
    }
    this.#followsDamage = false;
    this.#recordOffset = start;
    if (tag < TAG_CHANNEL) this.passSamples(state, payload, crc);
    else if (tag === TAG_CHANNEL) this.passChannel(payload);
    else this.passMark(tag, decodeMark(payload), crc);
  }

  private get place(): number {
    return this.#placesLeft && 31 - Math.clz32(this.#placesLeft & -this.#placesLeft);
  }

  /** A sample's starts from its mark's, so that it cannot be dated by an earlier mark if its own is damaged. */
  private checksumOf(tag: number, payload: Uint8Array): number {
    const source = this.#sources[tag];
    if (source instanceof ReadCodec) return checksum(this.#markChecksum ^ source.checksum, tag, payload, 1);
    return checksum(tag < TAG_CHANNEL ? this.#markChecksum : 0, tag, payload);
  }

  private passSamples(state: number, payload: Uint8Array, crc: number): void {
    const tag = state & STATE_TAG;
    const source = this.#sources[tag];
    this.#tag = tag;
    this.#payload = payload;
    if (!source || !this.mark) this.hasLostTrack = true;
    else if (source instanceof ReadCodec) {
      source.decode(payload);
      source.checksum = crc;
      const { places } = source;
      for (let left = places; left; left &= left - 1) this.sampleCount++;
      this.#placesLeft = places & (payload[0] as number);
      this.lastAtS = Math.max(this.lastAtS, source.atS);
    } else {
      this.sampleCount++;
      this.#placesLeft = state & STATE_PENDING ? 1 : 0;
      this.lastAtS = Math.max(this.lastAtS, secondOf(this.mark, payload));
    }
  }

  private passChannel(payload: Uint8Array): void {
    const first = payload[0] as number;
    const channel = decodeChannel(payload);
    const read = this.#sources[first & STATE_TAG];
    if (!(first & CHANNEL_CONTINUES_READ)) {
      this.#sources[first & STATE_TAG] = first & CHANNEL_STARTS_READ ? new ReadCodec([channel]) : channel;
    } else if (read instanceof ReadCodec && read.channels.length < MAX_READ_CHANNELS) read.channels.push(channel);
  }

  private passMark(tag: number, mark: Mark, crc: number): void {
    const isNewTimeline = mark.timeline !== this.mark?.timeline;
    // Each boot numbers its channels anew, and a damaged channel must not leave an earlier boot's in its place.
    if (tag === TAG_FIRST_MARK || isNewTimeline) this.#sources = [];
    if (tag === TAG_FIRST_MARK) this.hasLostTrack = false;
    this.lastAtS = isNewTimeline ? mark.atS : Math.max(this.lastAtS, mark.atS);
    this.mark = mark;
    this.#markChecksum = crc;
  }

  /** After two bad records in a row the lengths cannot be believed, and what follows could pass by chance. */
  private passDamage(tag: number): void {
    if (this.#followsDamage) this.offset = this.#flash.sectorBytes;
    this.#followsDamage = true;
    this.hasLostTrack ||= !this.#sources[tag];
    this.forgetReads();
  }

  /** What was skipped may have been a read, or one of its channels. */
  private forgetReads(): void {
    this.#sources = this.#sources.map((source) => (source instanceof ReadCodec ? undefined : source));
  }
}

function canHold(tag: number, length: number): boolean {
  if (tag < TAG_CHANNEL) return length >= SAMPLE_HEAD_BYTES;
  return tag === TAG_CHANNEL ? length > CHANNEL_HEAD_BYTES : length === MARK_BYTES || length === VERSION_1_MARK_BYTES;
}

function secondOf(mark: Mark, payload: Uint8Array): number {
  return mark.atS + (payload[0] as number) + 256 * (payload[1] as number);
}
