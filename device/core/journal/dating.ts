import { type Mark, Trust } from "./record.js";
import { SectorReader, type StoredSample } from "./sector-reader.js";
import type { SectorRing } from "./sector-ring.js";

/**
 * Dates a sample from the marks of its time line. Marks are only ever added, and none after the first confirmed one
 * bears on an earlier sample. So a sample gets the same date every time it is sent.
 */
export class Dating {
  readonly #ring: SectorRing;
  /** The time line that the two marks below were looked up for. */
  #timeline = -1;
  #confirmed: Mark | undefined;
  #dated: Mark | undefined;

  constructor(ring: SectorRing) {
    this.#ring = ring;
  }

  unixSOf({ mark, atS }: StoredSample, sequence: number): number | undefined {
    if (mark.trust >= Trust.confirmed) return mark.originUnixS + atS;
    if (mark.timeline !== this.#timeline) {
      this.#timeline = mark.timeline;
      this.#confirmed = this.firstMark(sequence, Trust.confirmed);
      this.#dated = undefined;
    }
    if (this.#confirmed?.trust === Trust.overruled) return this.#confirmed.originUnixS + atS;
    if (mark.trust === Trust.provisional) return mark.originUnixS + atS;
    this.#dated ??= this.firstMark(sequence, Trust.provisional) ?? mark;
    return this.#dated.trust === Trust.unknown ? undefined : this.#dated.originUnixS + atS;
  }

  /** The time line's first mark of at least that trust, in that sector or later. */
  private firstMark(firstSequence: number, trust: number): Mark | undefined {
    const { flash, head } = this.#ring;
    // Trust only grows along a time line and each sector starts with a mark, so whole sectors can be passed over.
    let start = firstSequence;
    for (; start < head; start++) {
      const reader = new SectorReader(flash, start + 1);
      reader.step();
      if (reader.mark?.timeline !== this.#timeline || reader.mark.trust >= trust) break;
    }
    let hasReachedTimeline = start > firstSequence;
    for (let sequence = start; sequence <= head; sequence++) {
      for (const reader = new SectorReader(flash, sequence); reader.offset < flash.sectorBytes; ) {
        reader.step();
        if (reader.mark?.timeline === this.#timeline) {
          if (reader.mark.trust >= trust) return reader.mark;
          hasReachedTimeline = true;
        } else if (reader.mark && hasReachedTimeline) return undefined;
      }
    }
    return undefined;
  }
}
