import { Dating, type SampleTime } from "./dating.js";
import { PLACES } from "./record.js";
import { SectorReader, type StoredSample } from "./sector-reader.js";
import type { SectorRing } from "./sector-ring.js";

export interface SampleVisitor {
  /** Without this, a sample that has only a window has no time. */
  readonly takesWindows?: boolean;
  /** Gives false to stop. */
  visit(sample: StoredSample, time: SampleTime): boolean;
}

/** The samples that have not been released. Visit them only while the running time line is confirmed. */
export class Backlog {
  readonly #ring: SectorRing;
  readonly #dating: Dating;
  /** Nothing before it is pending. */
  #tail: SectorReader | undefined;

  constructor(ring: SectorRing) {
    this.#ring = ring;
    this.#dating = new Dating(ring);
  }

  /** Every sample so far lies before this position. */
  get end(): number {
    return this.#ring.position * PLACES;
  }

  hasSampleBefore(position: number): boolean {
    return (this.advanceTail()?.position ?? position) < position;
  }

  /** Oldest first. */
  visitAll(visitor: SampleVisitor): void {
    let reader = this.advanceTail()?.copy();
    while (reader) {
      if (!this.seekPending(reader)) reader = this.readerFrom(reader.sequence + 1);
      else if (this.visit(reader, visitor)) reader.passSample();
      else return;
    }
  }

  /** Visits nothing if that sample has been released. */
  visitOne(position: number, visitor: SampleVisitor): void {
    const sequence = this.#ring.sequenceOf(position);
    if (sequence < this.#ring.oldest) return;
    for (const reader = new SectorReader(this.#ring.flash, sequence); this.seekPending(reader); reader.passSample()) {
      if (reader.position === position) this.visit(reader, visitor);
      if (reader.position >= position) return;
    }
  }

  release(positions: ArrayLike<number>): void {
    for (let index = 0; index < positions.length; index++) {
      const position = positions[index] as number;
      if (!this.#ring.release(position)) this.passIfOldest(position);
    }
  }

  /** Gives the number of samples that were counted as pending but cannot be read. It reads all that can be. */
  writeOffUnreadable(): number {
    let readable = 0;
    for (let reader = this.advanceTail()?.copy(); reader; reader = this.readerFrom(reader.sequence + 1)) {
      for (; this.seekPending(reader); readable++) reader.passSample();
    }
    const count = Math.max(0, this.#ring.pendingCount - readable);
    this.#ring.pendingCount = readable;
    return count;
  }

  private visit({ sample }: SectorReader, visitor: SampleVisitor): boolean {
    return visitor.visit(sample, this.#dating.timeOf(sample, visitor.takesWindows === true));
  }

  /** Flash that takes no release must not hold up the queue. A later sample is passed once it is the oldest. */
  private passIfOldest(position: number): void {
    const tail = this.advanceTail();
    if (tail?.position !== position) return;
    tail.passSample();
    this.#ring.pendingCount--;
  }

  /** Gives the tail, just before the oldest pending sample, if there is one. */
  private advanceTail(): SectorReader | undefined {
    const ring = this.#ring;
    if (!this.#tail || this.#tail.sequence < ring.oldest) this.#tail = this.readerFrom(ring.oldest);
    this.#tail?.catchUp();
    for (let tail = this.#tail; tail; tail = this.#tail) {
      if (this.seekPending(tail)) return tail;
      if (tail.sequence === ring.head) break;
      ring.markDrained(tail.sequence);
      this.#tail = this.readerFrom(tail.sequence + 1);
    }
    return undefined;
  }

  private readerFrom(first: number): SectorReader | undefined {
    const ring = this.#ring;
    let sequence = first;
    while (sequence < ring.head && ring.isDrained(sequence)) sequence++;
    return sequence <= ring.head ? new SectorReader(ring.flash, sequence) : undefined;
  }

  private seekPending(reader: SectorReader): boolean {
    const ring = this.#ring;
    if (reader.sequence < ring.head) return reader.seekPending();
    const isFound = reader.seekPending(ring.writeOffset);
    // After such damage a reader would not find what is added to this sector.
    if (reader.offset > ring.writeOffset || reader.hasLostTrack) ring.closeHead();
    return isFound;
  }
}
