import type { Ledger, StoredRow, TrueSample } from "./ledger.js";

// Holds a database against what the sensors produced. It knows the product's promises, and none of its code.

const DATE_TOLERANCE_MS = 5000;
/** An answer that the power did not outlast by this much may not have reached the flash. */
const TIME_TO_RECORD_MS = 1000;
/** Less than the journal really holds: a loss from a journal that was not even this full is no overflow. */
const PROMISED_BYTES_PER_SAMPLE = 16;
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

  /** Gives the samples that have a row. A counter starts again at each boot, so a value can have several samples. */
  #matchRows(ledger: Ledger, rows: readonly StoredRow[]): Set<TrueSample> {
    const samplesByValue = new Map<string, TrueSample[]>();
    for (const sample of ledger.samples) {
      const alike = samplesByValue.get(keyOf(sample));
      if (alike) alike.push(sample);
      else samplesByValue.set(keyOf(sample), [sample]);
    }
    const found = new Set<TrueSample>();
    const fits = (row: StoredRow, sample: TrueSample): boolean =>
      errorMs(row, sample) <= DATE_TOLERANCE_MS || errorMs(row, sample) <= DATE_TOLERANCE_MS + driftMs(ledger, sample);
    const leftOver = rows.filter((row) => {
      const fitting = samplesByValue.get(keyOf(row))?.filter((sample) => !found.has(sample) && fits(row, sample));
      const sample = fitting?.find((candidate) => !candidate.wasBeingWritten && isDatable(candidate)) ?? fitting?.[0];
      if (sample) found.add(sample);
      return !sample;
    });
    for (const row of leftOver) {
      const alike = samplesByValue.get(keyOf(row)) ?? [];
      const [nearestWithoutRow] = alike
        .filter((sample) => !found.has(sample))
        .sort((left, right) => errorMs(row, left) - errorMs(row, right));
      if (!alike.length) this.#count("invented", ledger, row, row.timeS * 1000);
      else if (!nearestWithoutRow || alike.some((sample) => fits(row, sample))) {
        this.#count("duplicated", ledger, row, row.timeS * 1000);
      } else {
        found.add(nearestWithoutRow);
        this.#count("misdated", ledger, row, nearestWithoutRow.takenAtMs);
      }
    }
    return found;
  }

  /** An excuse needs both a cause that was seen from outside, and a device that counted the sample. */
  #judgeMissing(ledger: Ledger, found: Set<TrueSample>): void {
    const { excused } = this.verdict;
    let { overflow, undatable } = ledger.reported;
    ledger.samples.forEach((sample, index) => {
      if (found.has(sample)) return;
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
