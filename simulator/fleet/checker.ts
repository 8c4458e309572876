import type { Ledger, StoredRow, TrueSample } from "./ledger.js";

// Holds a database against what the sensors produced. It knows the product's promises, and none of its code.

const DATE_TOLERANCE_MS = 5000;
/** An answer that the power did not outlast by this much may not have reached the flash. */
const TIME_TO_RECORD_MS = 1000;
/** Less than the journal really holds: a loss from a journal that was not even this full is no overflow. */
const PROMISED_BYTES_PER_SAMPLE = 12;
const UNUSED_JOURNAL_BYTES = 2 * 4096;
const MAX_EXAMPLES = 10;

export interface Verdict {
  sampled: number;
  stored: number;
  /** Missing without an excuse. */
  lost: number;
  duplicated: number;
  /** By more than 5 s beyond the crystal's drift. */
  misdated: number;
  /** Rows with a value that no sensor gave. */
  invented: number;
  excused: { beingWritten: number; undatable: number; overflow: number };
  /** The first few faults found, in words. */
  examples: string[];
}

export class Checker {
  readonly verdict: Verdict = {
    sampled: 0,
    stored: 0,
    lost: 0,
    duplicated: 0,
    misdated: 0,
    invented: 0,
    excused: { beingWritten: 0, undatable: 0, overflow: 0 },
    examples: [],
  };

  check(ledger: Ledger, rows: readonly StoredRow[]): void {
    this.verdict.sampled += ledger.samples.length;
    this.verdict.stored += rows.length;
    this.#judgeMissing(ledger, this.#matchRows(ledger, rows));
  }

  /** Gives the samples without a row. A counter starts again at each boot, so a value can have several samples. */
  #matchRows(ledger: Ledger, rows: readonly StoredRow[]): Set<TrueSample> {
    const groups = new Map<string, { samples: TrueSample[]; rows: StoredRow[] }>();
    const groupOf = (what: Value) => {
      const key = keyOf(what);
      const group = groups.get(key) ?? { samples: [], rows: [] };
      if (!group.samples.length) groups.set(key, group);
      return group;
    };
    for (const sample of ledger.samples) groupOf(sample).samples.push(sample);
    for (const row of rows) groupOf(row).rows.push(row);
    const missing = new Set<TrueSample>();
    for (const group of groups.values()) {
      for (const sample of this.#matchAlike(ledger, group.samples, group.rows)) missing.add(sample);
    }
    return missing;
  }

  #matchAlike(ledger: Ledger, samples: TrueSample[], rows: StoredRow[]): TrueSample[] {
    const fits = (row: StoredRow | undefined, sample: TrueSample): boolean => {
      const beyondMs = row ? errorMs(row, sample) - DATE_TOLERANCE_MS : Number.POSITIVE_INFINITY;
      return beyondMs <= 0 || beyondMs <= driftMs(ledger, sample);
    };
    if (rows.length === samples.length && samples.every((sample, index) => fits(rows[index], sample))) return [];

    const sampleByRow = new Map<StoredRow, TrueSample>();
    // Boots can be seconds apart, so a row may fit two samples. Its holder then tries to move to another.
    const place = (sample: TrueSample, tried: Set<StoredRow>): boolean =>
      rows.some((row) => {
        if (!fits(row, sample) || tried.has(row)) return false;
        const holder = sampleByRow.get(row);
        tried.add(row);
        if (holder && !place(holder, tried)) return false;
        sampleByRow.set(row, sample);
        return true;
      });
    const missing = samples
      .toSorted((left, right) => excuseRank(left) - excuseRank(right))
      .filter((sample) => !place(sample, new Set()));
    for (const row of rows.filter((candidate) => !sampleByRow.has(candidate))) {
      missing.sort((left, right) => errorMs(row, left) - errorMs(row, right));
      const nearest = samples.some((sample) => fits(row, sample)) ? undefined : missing.shift();
      if (nearest) this.#count("misdated", ledger, row, nearest.takenAtMs);
      else this.#count(samples.length ? "duplicated" : "invented", ledger, row, row.timeS * 1000);
    }
    return missing;
  }

  /** An excuse needs both a cause that was seen from outside, and a device that counted the sample. */
  #judgeMissing(ledger: Ledger, missing: Set<TrueSample>): void {
    const { excused } = this.verdict;
    let { overflow, undatable } = ledger.reported;
    ledger.samples.forEach((sample, index) => {
      if (!missing.has(sample)) return;
      if (sample.wasBeingWritten) excused.beingWritten++;
      else if (!isDatable(sample) && undatable + overflow > 0) {
        // An undatable sample may be pushed out before the device gets to count it.
        if (undatable > 0) undatable--;
        else overflow--;
        excused.undatable++;
      } else if (overflow > 0 && couldOverflow(ledger, index)) {
        overflow--;
        excused.overflow++;
      } else this.#count("lost", ledger, sample, sample.takenAtMs);
    });
  }

  #count(fault: "lost" | "duplicated" | "misdated" | "invented", ledger: Ledger, what: Value, atMs: number): void {
    this.verdict[fault]++;
    if (this.verdict.examples.length === MAX_EXAMPLES) return;
    this.verdict.examples.push(`${fault}: ${ledger.device} ${keyOf(what)} at ${new Date(atMs).toISOString()}`);
  }
}

type Value = Pick<StoredRow, "property" | "value">;

function keyOf({ property, value }: Value): string {
  return `${property} ${value}`;
}

function errorMs(row: StoredRow, sample: TrueSample): number {
  return Math.abs(row.timeS * 1000 - sample.takenAtMs);
}

function isDatable({ powerOn: { heardTimeAtMs, endedAtMs } }: TrueSample): boolean {
  return (heardTimeAtMs[0] ?? endedAtMs) + TIME_TO_RECORD_MS <= endedAtMs;
}

/** A row that fits several samples goes to the one that is hardest to excuse. An undatable one still needs counting. */
function excuseRank(sample: TrueSample): number {
  return sample.wasBeingWritten ? 2 : Number(!isDatable(sample));
}

/** What the crystal gains or loses between the sample and the time that can have dated it. */
function driftMs({ crystalPpm }: Ledger, { takenAtMs, powerOn: { heardTimeAtMs, endedAtMs } }: TrueSample): number {
  const later = firstIndexAfter(heardTimeAtMs, takenAtMs - TIME_TO_RECORD_MS);
  const heardAtMs = heardTimeAtMs[Math.max(0, later - 1)] ?? endedAtMs;
  return (Math.abs(takenAtMs - heardAtMs) * Math.abs(crystalPpm)) / 1e6;
}

/** True if a journal's worth of samples came after this one before the device next had nothing left to send. */
function couldOverflow({ samples, emptiedAtMs, journalBytes }: Ledger, index: number): boolean {
  const capacity = Math.floor((journalBytes - UNUSED_JOURNAL_BYTES) / PROMISED_BYTES_PER_SAMPLE);
  const fullAtMs = samples[index + capacity]?.takenAtMs;
  const nextEmptiedAtMs = emptiedAtMs[firstIndexAfter(emptiedAtMs, samples[index]?.takenAtMs ?? 0)];
  return fullAtMs !== undefined && (nextEmptiedAtMs === undefined || nextEmptiedAtMs >= fullAtMs);
}

function firstIndexAfter(sorted: readonly number[], limit: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] as number) > limit) high = middle;
    else low = middle + 1;
  }
  return low;
}
