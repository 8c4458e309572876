import type { Flash } from "../board.js";
import { Backlog } from "./backlog.js";
import {
  CHANNEL_HEAD_BYTES,
  type Channel,
  encodeChannel,
  encodeMark,
  MARK_BYTES,
  MAX_SECONDS_AFTER_MARK,
  RECORD_HEAD_BYTES,
  SAMPLE_HEAD_BYTES,
  TAG_CHANNEL,
  TAG_HANDOVER,
  TAG_MARK,
  Trust,
} from "./record.js";
import { SectorRing } from "./sector-ring.js";
import { encodeValue } from "./value-codec.js";

/** Each failed attempt costs a sector. */
const WRITE_ATTEMPTS = 3;
/** What a deliberate restart is taken to last. */
const RESTART_S = 1;

/** The samples on flash, and what dates them. Writing is here, and reading is in `backlog`. */
export class Journal {
  readonly backlog: Backlog;
  /** Where on its time line this boot began: 0, unless it follows a deliberate restart. */
  readonly bootAtS: number;
  readonly #ring: SectorRing;
  readonly #timeline: number;
  #originUnixS: number;
  #trust: number;
  /** What this boot has written in the open sector. */
  #channels: Channel[] = [];
  #markAtS = 0;
  #markChecksum: number | undefined;

  constructor(flash: Flash, isWarmStart: boolean) {
    const ring = new SectorRing(flash);
    const handover = ring.mount();
    const resumed = isWarmStart ? handover : undefined;
    this.#ring = ring;
    this.backlog = new Backlog(ring);
    // Every record moves the position on, so no earlier time line on flash has this number.
    this.#timeline = resumed?.timeline ?? ring.position >>> 0;
    this.#originUnixS = resumed?.originUnixS ?? 0;
    this.#trust = resumed?.trust ?? Trust.unknown;
    this.bootAtS = resumed ? resumed.atS + RESTART_S : 0;
    // A handover is good for one boot only.
    if (handover) this.appendMark(TAG_MARK, this.bootAtS);
  }

  get originUnixS(): number {
    return this.#originUnixS;
  }

  get trust(): number {
    return this.#trust;
  }

  get pendingCount(): number {
    return this.#ring.pendingCount;
  }

  get overflowCount(): number {
    return this.#ring.overflowCount;
  }

  /** Takes an encoded value, and gives the sample's position, or undefined if the flash does not take it. */
  append(channel: Channel, atS: number, value: Uint8Array): number | undefined {
    const payloadsBytes = MARK_BYTES + CHANNEL_HEAD_BYTES + channel.property.length + SAMPLE_HEAD_BYTES + value.length;
    for (let attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
      this.makeRoom(3 * RECORD_HEAD_BYTES + payloadsBytes);
      const position = this.writeSample(channel, atS, value);
      if (position !== undefined) return position;
    }
    return undefined;
  }

  /** Takes the values of one read, with the same `channels` each time. Gives false if the flash does not take them. */
  appendRead(channels: readonly Channel[], atS: number, values: readonly (string | undefined)[]): boolean {
    return channels.every((channel, index) => {
      const value = values[index];
      return value === undefined || this.append(channel, atS, encodeValue(value)) !== undefined;
    });
  }

  /** Dates the samples from now on, and the earlier ones of this time line that had no date. */
  setOrigin(originUnixS: number, trust: number, nowS: number): void {
    this.#originUnixS = originUnixS;
    this.#trust = trust;
    this.appendMark(TAG_MARK, nowS);
  }

  /** Lets the next boot go on with this time line. Restart at once. */
  handOver(nowS: number): void {
    if (this.#markChecksum !== undefined) this.appendMark(TAG_HANDOVER, nowS);
  }

  private makeRoom(bytes: number): void {
    if (!this.#ring.makeRoom(bytes)) return;
    this.#channels = [];
    this.#markChecksum = undefined;
  }

  private appendMark(tag: number, atS: number): void {
    for (let attempt = 0; attempt < WRITE_ATTEMPTS; attempt++) {
      this.makeRoom(RECORD_HEAD_BYTES + MARK_BYTES);
      this.writeMark(tag, atS);
      if (this.#markChecksum !== undefined) return;
    }
  }

  private writeMark(tag: number, atS: number): void {
    const mark = { timeline: this.#timeline, atS, originUnixS: this.#originUnixS, trust: this.#trust };
    this.#markChecksum = this.#ring.write(tag, encodeMark(mark));
    this.#markAtS = atS;
  }

  /** After a failed write the sector is closed, so the writes that follow fail too. */
  private writeSample(channel: Channel, atS: number, value: Uint8Array): number | undefined {
    if (this.#markChecksum === undefined || atS < this.#markAtS || atS > this.#markAtS + MAX_SECONDS_AFTER_MARK) {
      this.writeMark(TAG_MARK, atS);
    }
    let tag = this.#channels.indexOf(channel);
    if (tag < 0) {
      tag = this.#channels.push(channel) - 1;
      this.#ring.write(TAG_CHANNEL, encodeChannel(tag, channel));
    }
    const payload = new Uint8Array(SAMPLE_HEAD_BYTES + value.length);
    payload[0] = atS - this.#markAtS;
    payload[1] = (atS - this.#markAtS) >> 8;
    payload.set(value, SAMPLE_HEAD_BYTES);
    const { position } = this.#ring;
    return this.#ring.write(tag, payload, this.#markChecksum) === undefined ? undefined : position;
  }
}
