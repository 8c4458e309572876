import { Dating } from "./dating.js";
import { SectorReader, type StoredSample } from "./sector-reader.js";
import type { SectorRing } from "./sector-ring.js";

export interface SampleVisitor {
  /** `unixS` is undefined for a sample that can never be dated. Gives false to stop. */
  visit(sample: StoredSample, unixS: number | undefined): boolean;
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
    return this.#ring.position;
  }

  hasSampleBefore(position: number): boolean {
    const reader = this.advanceTail();
    return reader !== undefined && reader.sequence * this.#ring.flash.sectorBytes + reader.offset < position;
  }

  /** Oldest first. */
  visitAll(visitor: SampleVisitor): void {
    let reader = this.advanceTail();
    while (reader) {
      const sample = this.nextPending(reader);
      if (!sample) reader = this.readerFrom(reader.sequence + 1);
      else if (!visitor.visit(sample, this.#dating.unixSOf(sample, reader.sequence))) return;
    }
  }

  /** Visits nothing if that sample has been released. */
  visitOne(position: number, visitor: SampleVisitor): void {
    const sequence = Math.floor(position / this.#ring.flash.sectorBytes);
    if (sequence < this.#ring.oldest) return;
    const reader = new SectorReader(this.#ring.flash, sequence);
    let sample = this.nextPending(reader);
    while (sample && sample.position < position) sample = this.nextPending(reader);
    if (sample?.position === position) visitor.visit(sample, this.#dating.unixSOf(sample, sequence));
  }

  release(positions: readonly number[]): void {
    for (let index = 0; index < positions.length; index++) {
      const position = positions[index] as number;
      if (!this.#ring.release(position)) this.passIfOldest(position);
    }
  }

  /** Gives the number of samples that were counted as pending but cannot be read. It reads all that can be. */
  writeOffUnreadable(): number {
    let readable = 0;
    this.visitAll({ visit: () => ++readable > 0 });
    const count = Math.max(0, this.#ring.pendingCount - readable);
    this.#ring.pendingCount = readable;
    return count;
  }

  /** Flash that takes no release must not hold up the queue. A later sample is passed once it is the oldest. */
  private passIfOldest(position: number): void {
    const reader = this.advanceTail();
    if (!reader || this.nextPending(reader)?.position !== position) return;
    this.#tail = reader;
    this.#ring.pendingCount--;
  }

  /** Gives a reader that is about to pass the oldest pending sample, if there is one. */
  private advanceTail(): SectorReader | undefined {
    const ring = this.#ring;
    if (!this.#tail || this.#tail.sequence < ring.oldest) this.#tail = this.readerFrom(ring.oldest);
    for (let tail = this.#tail; tail; tail = this.#tail) {
      const sample = this.nextPending(tail);
      if (sample) {
        tail.offset = sample.position % ring.flash.sectorBytes;
        return tail.copy();
      }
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

  private nextPending(reader: SectorReader): StoredSample | undefined {
    const ring = this.#ring;
    if (reader.sequence < ring.head) return reader.nextPending();
    const sample = reader.nextPending(ring.writeOffset);
    // Damage has thrown the reader past the end, so it would not find what is added to this sector.
    if (reader.offset > ring.writeOffset) ring.closeHead();
    return sample;
  }
}
