import type { Flash } from "../board.js";
import { Backlog } from "./backlog.js";
import { boundAt, EARLIEST_UNIX_S, lastBoundUnixS } from "./dating.js";
import { MAX_READ_BYTES, MAX_READ_CHANNELS, ReadCodec } from "./read-codec.js";
import {
  CHANNEL_CONTINUES_READ,
  CHANNEL_HEAD_BYTES,
  CHANNEL_STARTS_READ,
  type Channel,
  checksum,
  earliestAt,
  encodeChannel,
  encodeMark,
  MARK_BYTES,
  MAX_SECONDS_AFTER_MARK,
  PLACES,
  RECORD_HEAD_BYTES,
  SAMPLE_HEAD_BYTES,
  TAG_CHANNEL,
  TAG_FIRST_MARK,
  TAG_MARK,
  Trust,
} from "./record.js";
import { SectorRing } from "./sector-ring.js";
import { encodeValue } from "./value-codec.js";

/** Each failed attempt costs a sector. */
const WRITE_ATTEMPTS = 3;
const MARK_RECORD_BYTES = RECORD_HEAD_BYTES + MARK_BYTES;

/** A time line that has run on through a reset. */
export interface CarriedTimeline {
  readonly timeline: number;
  readonly nowMs: number;
}

/** The samples on flash, and what dates them. Writing is here, and reading is in `backlog`. */
export class Journal {
  readonly backlog: Backlog;
  readonly timeline: number;
  /** This boot goes on with the time line of the last. */
  readonly isCarried: boolean = false;
  /** How long the time line before this boot had run. */
  readonly lastTimelineS: number;
  originUnixS = 0;
  trust: number = Trust.unknown;
  readonly #ring: SectorRing;
  /** The true time was no earlier than the first at the second. */
  #boundUnixS: number;
  #boundAtS = 0;
  /** What this boot has written in the open sector. A source's index is its tag. */
  #sources: (Channel | ReadCodec)[] = [];
  #markAtS = 0;
  #markChecksum: number | undefined;

  /** `passedUnixS` is a time that has certainly passed, for a journal that knows of none. */
  constructor(flash: Flash, carried?: CarriedTimeline, passedUnixS = EARLIEST_UNIX_S) {
    const ring = new SectorRing(flash);
    const reader = ring.mount();
    const mark = reader?.mark;
    const lastAtS = reader?.lastAtS ?? 0;
    this.#ring = ring;
    this.backlog = new Backlog(ring);
    this.lastTimelineS = lastAtS;
    this.#boundUnixS = boundAt(mark, lastAtS) ?? lastBoundUnixS(ring, this.backlog.end) ?? passedUnixS;
    // Every record moves the position on, so no earlier time line on flash has this number.
    this.timeline = ring.position >>> 0;
    if (!carried || mark?.timeline !== carried.timeline || !(carried.nowMs >= 1000 * lastAtS)) return;
    this.timeline = carried.timeline;
    this.isCarried = true;
    this.originUnixS = mark.originUnixS;
    this.trust = mark.trust;
    this.#boundAtS = lastAtS;
  }

  get pendingCount(): number {
    return this.#ring.pendingCount;
  }

  get overflowCount(): number {
    return this.#ring.overflowCount;
  }

  /** The latest time that has certainly passed: the last one confirmed, and all that has been lived since. */
  earliestUnixS(nowS: number): number {
    return earliestAt(this.#boundUnixS, this.#boundAtS, nowS);
  }

  /** Takes an encoded value, and gives the sample's position, or undefined if the flash does not take it. */
  append(channel: Channel, atS: number, value: Uint8Array): number | undefined {
    const bytes = MARK_RECORD_BYTES + channelBytes(channel) + RECORD_HEAD_BYTES + SAMPLE_HEAD_BYTES + value.length;
    for (let attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
      if (this.#sources.length === TAG_CHANNEL && !this.#sources.includes(channel)) this.#ring.closeHead();
      this.makeRoom(bytes);
      const position = this.writeSample(channel, atS, value);
      if (position !== undefined) return position;
    }
    return undefined;
  }

  /** Takes the values of one read, with the same channels each time. Gives false if the flash does not take them. */
  appendRead(channels: readonly Channel[], atS: number, values: readonly (string | undefined)[]): boolean {
    for (let first = 0; first < channels.length; first += MAX_READ_CHANNELS) {
      const end = Math.min(channels.length, first + MAX_READ_CHANNELS);
      const places = this.appendNumbers(channels.slice(first, end), atS, values.slice(first, end));
      if (places === undefined) return false;
      for (let index = first; index < end; index++) {
        const value = values[index];
        if (value === undefined || places & (2 << (index - first))) continue;
        if (this.append(channels[index] as Channel, atS, encodeValue(value)) === undefined) return false;
      }
    }
    return true;
  }

  /** Takes a time that has been confirmed. It reaches the flash with the next mark. */
  notePassed(unixS: number, atS: number): void {
    this.#boundUnixS = unixS;
    this.#boundAtS = atS;
  }

  /** Dates the samples from now on, and the earlier ones of this time line that had no date. */
  setOrigin(originUnixS: number, trust: number, nowS: number): void {
    this.originUnixS = originUnixS;
    this.trust = trust;
    for (let attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
      this.makeRoom(MARK_RECORD_BYTES);
      this.writeMark(nowS);
      if (this.#markChecksum !== undefined) return;
    }
  }

  private makeRoom(bytes: number): void {
    if (!this.#ring.makeRoom(bytes)) return;
    this.#sources = [];
    this.#markChecksum = undefined;
  }

  private writeMark(atS: number): void {
    // Each bound is reckoned from the last one written, as a reader will.
    const earliestUnixS = Math.floor(this.earliestUnixS(atS));
    const { timeline, originUnixS, trust } = this;
    const tag = this.#markChecksum === undefined ? TAG_FIRST_MARK : TAG_MARK;
    this.#markChecksum = this.write(tag, encodeMark({ timeline, atS, originUnixS, trust, earliestUnixS }));
    this.#markAtS = this.#boundAtS = atS;
    this.#boundUnixS = earliestUnixS;
  }

  /** After a failed write the sector is closed, so the writes that follow fail too. */
  private writeSample(channel: Channel, atS: number, value: Uint8Array): number | undefined {
    if (this.#markChecksum === undefined || atS < this.#markAtS || atS > this.#markAtS + MAX_SECONDS_AFTER_MARK) {
      this.writeMark(atS);
    }
    let tag = this.#sources.indexOf(channel);
    if (tag < 0) {
      tag = this.#sources.push(channel) - 1;
      this.write(TAG_CHANNEL, encodeChannel(tag, channel));
    }
    const payload = new Uint8Array(SAMPLE_HEAD_BYTES + value.length);
    payload[0] = atS - this.#markAtS;
    payload[1] = (atS - this.#markAtS) >> 8;
    payload.set(value, SAMPLE_HEAD_BYTES);
    const { end } = this.backlog;
    return this.#ring.write(tag, payload, checksum(this.#markChecksum ?? 0, tag, payload), 1) ? end : undefined;
  }

  /** Gives a bit for each place that the record took, or undefined if the flash did not take the record. */
  private appendNumbers(channels: Channel[], atS: number, values: (string | undefined)[]): number | undefined {
    const findTag = (): number =>
      this.#sources.findIndex((source) => source instanceof ReadCodec && source.channels[0] === channels[0]);
    for (let attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
      this.makeRoom(RECORD_HEAD_BYTES + MAX_READ_BYTES);
      let tag = findTag();
      if (tag < 0) tag = this.startReads(channels, atS);
      const read = this.#sources[tag] as ReadCodec;
      const payload = read.encode(atS, values);
      const { places } = read;
      let samples = 0;
      for (let place = 1; place < PLACES; place++) samples += (places >> place) & 1;
      read.checksum = checksum((this.#markChecksum ?? 0) ^ read.checksum, tag, payload, 1);
      if (this.#ring.write(tag, payload, read.checksum, samples)) return places;
    }
    return undefined;
  }

  /** Gives their tag. */
  private startReads(channels: Channel[], atS: number): number {
    if (this.#sources.length === TAG_CHANNEL) this.#ring.closeHead();
    const readBytes = MARK_RECORD_BYTES + RECORD_HEAD_BYTES + MAX_READ_BYTES;
    this.makeRoom(channels.reduce((bytes, channel) => bytes + channelBytes(channel), readBytes));
    if (this.#markChecksum === undefined) this.writeMark(atS);
    const tag = this.#sources.push(new ReadCodec(channels)) - 1;
    channels.forEach((channel, index) => {
      this.write(TAG_CHANNEL, encodeChannel(tag | (index ? CHANNEL_CONTINUES_READ : CHANNEL_STARTS_READ), channel));
    });
    return tag;
  }

  /** Writes a mark or a channel, and gives its checksum if the flash took it. */
  private write(tag: number, payload: Uint8Array): number | undefined {
    const crc = checksum(0, tag, payload);
    return this.#ring.write(tag, payload, crc) ? crc : undefined;
  }
}

function channelBytes(channel: Channel): number {
  return RECORD_HEAD_BYTES + CHANNEL_HEAD_BYTES + channel.property.length;
}
