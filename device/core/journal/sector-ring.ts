import { equalBytes } from "../../../protocol/bytes.js";
import type { Flash } from "../board.js";
import { PLACES, RECORD_HEAD_BYTES, STATE_OFFSET, STATE_PENDING, STATE_UNCOMMITTED } from "./record.js";
import {
  clearHeaderFlags,
  FLAG_UNDRAINED,
  FLAG_UNTOUCHED,
  HEADER_BYTES,
  readHeader,
  readHeaderAt,
  sectorStart,
  VERSION,
  writeHeader,
} from "./sector-header.js";
import { SectorReader } from "./sector-reader.js";

const BLANK_SEARCH_BYTES = 256;

/**
 * The partition as a ring of sectors that are filled in turn, which wears them evenly. One sector always lies outside
 * the ring. Only that one is ever erased, so a cut erase harms nothing, and one header write both opens a sector and
 * counts the samples that it pushes out.
 */
export class SectorRing {
  readonly flash: Flash;
  /** The sequence of the sector being filled, or -1 before the first. */
  head = -1;
  writeOffset: number;
  pendingCount = 0;
  overflowCount = 0;
  #headSamples = 0;
  #lastTouched = -1;

  constructor(flash: Flash) {
    this.flash = flash;
    this.writeOffset = flash.sectorBytes;
  }

  get oldest(): number {
    return Math.max(0, this.head - this.flash.sectorCount + 2);
  }

  /** Where the next record goes. It only ever grows. */
  get position(): number {
    return this.head * this.flash.sectorBytes + this.writeOffset;
  }

  /** Of the sector that holds the sample with that position. */
  sequenceOf(samplePosition: number): number {
    return Math.floor(samplePosition / PLACES / this.flash.sectorBytes);
  }

  /** Writes nothing, so a power cut cannot disturb it. Gives a reader that has passed the head sector. */
  mount(): SectorReader | undefined {
    let version = VERSION;
    for (let sector = 0; sector < this.flash.sectorCount; sector++) {
      const header = readHeaderAt(this.flash, sector);
      if (!header || header.sequence < this.head) continue;
      this.head = header.sequence;
      this.overflowCount = header.overflowCount;
      version = header.version;
    }
    if (this.head < 0) return undefined;
    const reader = new SectorReader(this.flash, this.head);
    const usedBytes = this.usedBytesOfHead();
    this.pendingCount = reader.countPending(usedBytes);
    if (version === VERSION) this.writeOffset = reader.offset;
    this.#headSamples = reader.sampleCount;
    for (let sequence = this.oldest; sequence < this.head; sequence++) this.pendingCount += this.pendingIn(sequence);
    return reader;
  }

  /** Gives true if that took a new sector. */
  makeRoom(bytes: number): boolean {
    if (this.writeOffset + bytes <= this.flash.sectorBytes) return false;
    const sequence = this.head + 1;
    const pushedOut = this.pendingIn(sequence - this.flash.sectorCount + 1);
    this.flash.eraseSector(sequence % this.flash.sectorCount);
    writeHeader(this.flash, sequence, this.overflowCount + pushedOut, this.#headSamples);
    this.overflowCount += pushedOut;
    this.pendingCount -= pushedOut;
    this.head = sequence;
    this.#headSamples = 0;
    this.writeOffset = readHeader(this.flash, sequence) ? HEADER_BYTES : this.flash.sectorBytes;
    return true;
  }

  /** Gives false if the flash did not take the record, which closes the sector. */
  write(tag: number, payload: Uint8Array, crc: number, samples = 0): boolean {
    const record = new Uint8Array(RECORD_HEAD_BYTES + payload.length);
    if (this.writeOffset + record.length > this.flash.sectorBytes) return false;
    record[0] = payload.length;
    record[STATE_OFFSET] = STATE_UNCOMMITTED | STATE_PENDING | tag;
    record[2] = crc;
    record.set(payload, RECORD_HEAD_BYTES);
    const address = sectorStart(this.flash, this.head) + this.writeOffset;
    this.flash.write(address, record);
    if (equalBytes(this.flash.read(address, record.length), record))
      this.clearBit(address + STATE_OFFSET, STATE_UNCOMMITTED);
    if (this.flash.read(address + STATE_OFFSET, 1)[0] !== (STATE_PENDING | tag)) {
      this.closeHead();
      return false;
    }
    this.writeOffset += record.length;
    this.#headSamples += samples;
    this.pendingCount += samples;
    return true;
  }

  closeHead(): void {
    this.writeOffset = this.flash.sectorBytes;
  }

  /** Takes a sample that is pending, or has been pushed out since it was read. Gives false if it is pending still. */
  release(position: number): boolean {
    const place = position % PLACES;
    const recordPosition = (position - place) / PLACES;
    const sequence = this.sequenceOf(position);
    if (sequence < this.oldest) return true;
    if (sequence !== this.#lastTouched) clearHeaderFlags(this.flash, sequence, FLAG_UNTOUCHED);
    this.#lastTouched = sequence;
    const address = sectorStart(this.flash, sequence) + (recordPosition % this.flash.sectorBytes);
    const byteAddress = address + (place ? RECORD_HEAD_BYTES : STATE_OFFSET);
    const bit = place ? 1 << place : STATE_PENDING;
    this.clearBit(byteAddress, bit);
    if ((this.flash.read(byteAddress, 1)[0] as number) & bit) return false;
    this.pendingCount--;
    return true;
  }

  isDrained(sequence: number): boolean {
    return !((readHeader(this.flash, sequence)?.flags ?? 0) & FLAG_UNDRAINED);
  }

  markDrained(sequence: number): void {
    if (!this.isDrained(sequence)) clearHeaderFlags(this.flash, sequence, FLAG_UNDRAINED);
  }

  private clearBit(address: number, bit: number): void {
    const state = new Uint8Array(1);
    state[0] = ~bit;
    this.flash.write(address, state);
  }

  /** Headers answer for all but the few sectors that are partly sent, so a full journal mounts quickly. */
  private pendingIn(sequence: number): number {
    const header = sequence < 0 ? undefined : readHeader(this.flash, sequence);
    if (!header || !(header.flags & FLAG_UNDRAINED)) return 0;
    const next = header.flags & FLAG_UNTOUCHED ? readHeader(this.flash, sequence + 1) : undefined;
    return next ? next.previousSectorSamples : new SectorReader(this.flash, sequence).countPending();
  }

  private usedBytesOfHead(): number {
    const start = sectorStart(this.flash, this.head);
    for (let offset = this.flash.sectorBytes - BLANK_SEARCH_BYTES; offset >= 0; offset -= BLANK_SEARCH_BYTES) {
      const bytes = this.flash.read(start + offset, BLANK_SEARCH_BYTES);
      for (let index = bytes.length - 1; index >= 0; index--) if (bytes[index] !== 0xff) return offset + index + 1;
    }
    return 0;
  }
}
