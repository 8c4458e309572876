import { CONFIRMED_WITHIN_S, earliestAt, type Mark, PLACES, Trust, WORST_DRIFT } from "./record.js";
import { SectorReader, type StoredSample } from "./sector-reader.js";
import type { SectorRing } from "./sector-ring.js";

/** 2020. No device measured before then. */
export const EARLIEST_UNIX_S = 1_577_836_800;
/** The middle of such a window is within 5 s of the truth, as a date is. */
const WIDEST_DATED_WINDOW_S = 10;
/** Two origins of one time line differ by no more than this and drift, unless one is wrong. */
const SAME_ORIGIN_WITHIN_S = 4;
/** Bounds the time that a boot takes. */
const MAX_SECTORS_LOOKED_BACK = 16;

export interface TimeWindow {
  readonly earliestUnixS: number;
  readonly latestUnixS: number;
}

/** Unix seconds, or a window. Undefined if it has no date and no window is wanted, or none can be found. */
export type SampleTime = number | TimeWindow | undefined;

/** Unconfirmed records, of any number of time lines, up to the first confirmed mark. */
class Stretch {
  readonly from: number;
  until: number;
  confirmed: Mark | undefined;
  /** The time that no record accounts for: power cuts, and the last minutes before each. */
  slackS = 0;
  /** For marks of version 1, which have no lower bound of their own. */
  startUnixS: number | undefined;

  constructor(from: number, until: number) {
    this.from = from;
    this.until = until;
  }
}

/**
 * Dates a sample from the marks. Marks are only ever added, and none after the first confirmed one bears on an earlier
 * sample. So a sample gets the same date, or the same window, every time it is sent.
 */
export class Dating {
  readonly #ring: SectorRing;
  #stretch: Stretch | undefined;
  /** The last mark whose samples needed another's origin, and the mark that was found for them. */
  #asked: Mark | undefined;
  #found: Mark | undefined;

  constructor(ring: SectorRing) {
    this.#ring = ring;
  }

  timeOf(sample: StoredSample, takesWindows: boolean): SampleTime {
    const { mark, atS } = sample;
    if (mark.trust >= Trust.confirmed) return mark.originUnixS + atS;
    const stretch = this.stretchOf(sample);
    const { confirmed } = stretch;
    if (!confirmed) return undefined;
    if (confirmed.timeline === mark.timeline) {
      // A provisional time that was right lies nearer to the sample, so the crystal has drifted less.
      const wasRight = (other: Mark): boolean =>
        confirmed.trust !== Trust.overruled &&
        Math.abs(other.originUnixS - confirmed.originUnixS) <=
          SAME_ORIGIN_WITHIN_S + WORST_DRIFT * (confirmed.atS - other.atS);
      return (this.provisionalFor(sample, wasRight) ?? confirmed).originUnixS + atS;
    }
    const time = this.windowOf(sample, stretch, confirmed);
    if (typeof time === "number" || (takesWindows && mark.earliestUnixS !== undefined)) return time;
    // The first release went by NTP alone, and may have sent the sample so. Its servers take nothing but a date.
    const isInside = ({ originUnixS }: Mark): boolean =>
      originUnixS + atS >= time.earliestUnixS && originUnixS + atS <= time.latestUnixS;
    const provisional = this.provisionalFor(sample, isInside);
    if (provisional) return provisional.originUnixS + atS;
    return takesWindows ? time : undefined;
  }

  /** Each lower bound counts all the time that was lived before it. So all the slack can come before, or none. */
  private windowOf({ mark, atS }: StoredSample, stretch: Stretch, confirmed: Mark): number | TimeWindow {
    let earliest = EARLIEST_UNIX_S;
    let latest = latestAt(confirmed);
    if (mark.earliestUnixS === undefined) {
      stretch.startUnixS ??= lastBoundUnixS(this.#ring, stretch.from) ?? EARLIEST_UNIX_S;
      earliest = earliestAt(stretch.startUnixS, 0, atS);
    } else if (stretch.slackS >= 0) {
      earliest = earliestAt(mark.earliestUnixS, mark.atS, atS);
      // A sample is taken somewhere in its second.
      const widthS = stretch.slackS + 1;
      if (widthS <= WIDEST_DATED_WINDOW_S) return Math.round(earliest + widthS / 2);
      latest = Math.min(latest, earliest + widthS);
    }
    // If the times before and after contradict each other, the earlier one was wrong.
    const earliestUnixS = Math.max(EARLIEST_UNIX_S, earliest > latest ? 0 : Math.floor(earliest));
    return { earliestUnixS, latestUnixS: Math.max(earliestUnixS, Math.ceil(latest)) };
  }

  /** The sample's own mark, or else the first after it on its time line, that is provisional and fits. */
  private provisionalFor(sample: StoredSample, fits: (mark: Mark) => boolean): Mark | undefined {
    const own = sample.mark;
    if (own.trust === Trust.provisional && fits(own)) return own;
    if (this.#asked?.timeline === own.timeline && this.#asked.atS === own.atS) return this.#found;
    this.#asked = own;
    this.#found = undefined;
    this.walkMarks(sample, (mark) => {
      if (mark.timeline !== own.timeline || mark.trust >= Trust.confirmed) return false;
      if (mark.trust === Trust.provisional && fits(mark)) this.#found = mark;
      return !this.#found;
    });
    return this.#found;
  }

  private stretchOf(sample: StoredSample): Stretch {
    const end = this.#ring.position * PLACES;
    const known = this.#stretch;
    const holds = known && sample.position >= known.from && sample.position < known.until;
    if (holds && (known.confirmed || known.until === end)) return known;
    const stretch = new Stretch(sample.position, end);
    this.#stretch = stretch;
    this.walkMarks(sample, (mark, position, last, lastAtS) => {
      const isSameTimeline = mark.timeline === last.timeline;
      const reachedUnixS = boundAt(last, isSameTimeline ? mark.atS : lastAtS);
      if (mark.trust >= Trust.confirmed) {
        stretch.confirmed = mark;
        stretch.until = position;
        stretch.slackS += latestAt(mark) - (reachedUnixS ?? 0);
        return false;
      }
      // A bound that leaps ahead has come from a confirmed mark that can no longer be read.
      if (!isSameTimeline && reachedUnixS) stretch.slackS += Math.max(0, (boundAt(mark, 0) ?? 0) - reachedUnixS);
      return true;
    });
    return stretch;
  }

  /** Visits the marks after a sample until it gets false, each with the one before and the last second under that. */
  private walkMarks(
    sample: StoredSample,
    visit: (mark: Mark, position: number, last: Mark, lastAtS: number) => boolean,
  ): void {
    const { flash, head } = this.#ring;
    let last = sample.mark;
    let lastAtS = sample.atS;
    for (let sequence = this.#ring.sequenceOf(sample.position); sequence <= head; sequence++) {
      // Each sector starts with a mark, so one in which nothing has changed can be passed over.
      const next = sequence < head ? firstMarkOf(this.#ring, sequence + 1) : undefined;
      const isUnchanged = next?.timeline === last.timeline && next.trust === last.trust;
      if (isUnchanged && next.originUnixS === last.originUnixS) continue;
      for (const reader = new SectorReader(flash, sequence); reader.offset < flash.sectorBytes; ) {
        const position = (sequence * flash.sectorBytes + reader.offset) * PLACES;
        const before = reader.mark;
        reader.step();
        const { mark } = reader;
        if (!mark || position + PLACES <= sample.position) continue;
        if (mark !== before && !visit(mark, position, last, lastAtS)) return;
        last = mark;
        lastAtS = reader.lastAtS;
      }
    }
  }
}

/** The latest time that had certainly passed before that position. */
export function lastBoundUnixS(ring: SectorRing, position: number): number | undefined {
  const { flash } = ring;
  const lastSequence = Math.min(ring.head, ring.sequenceOf(position));
  const firstSequence = Math.max(ring.oldest, lastSequence - MAX_SECTORS_LOOKED_BACK);
  for (let sequence = lastSequence; sequence >= firstSequence; sequence--) {
    let boundUnixS: number | undefined;
    const endOffset = Math.min(flash.sectorBytes, Math.floor(position / PLACES) - sequence * flash.sectorBytes);
    for (const reader = new SectorReader(flash, sequence); reader.offset < endOffset; ) {
      reader.step();
      boundUnixS = boundAt(reader.mark, reader.lastAtS) ?? boundUnixS;
    }
    if (boundUnixS !== undefined) return boundUnixS;
  }
  return undefined;
}

export function boundAt(mark: Mark | undefined, atS: number): number | undefined {
  return mark?.earliestUnixS === undefined ? undefined : earliestAt(mark.earliestUnixS, mark.atS, atS);
}

function latestAt(confirmed: Mark): number {
  return confirmed.originUnixS + confirmed.atS + CONFIRMED_WITHIN_S;
}

function firstMarkOf({ flash }: SectorRing, sequence: number): Mark | undefined {
  const reader = new SectorReader(flash, sequence);
  reader.step();
  return reader.mark;
}
