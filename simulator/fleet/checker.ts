import type { Ledger, Stored, StoredRow, TrueSample } from "./ledger.js";
import { errorMs, firstIndexAfter, fits, pairByTime } from "./matching.js";

// Holds a database against what the sensors produced. It knows the product's promises, and none of its code.

/** Less than the journal really holds: a loss from a journal that was not even this full is no overflow. */
const PROMISED_BYTES_PER_SAMPLE = 12;
const UNUSED_JOURNAL_BYTES = 2 * 4096;
/** With nothing in its way a device delivers within this, whatever it must first mend or wait for. */
const LONGEST_SILENCE_MS = 4 * 3_600_000;
const MAX_EXAMPLES = 10;

export const FAULT_NAMES = ["lost", "duplicated", "misdated", "misfiled", "invented", "late", "unreported"] as const;
type Fault = (typeof FAULT_NAMES)[number];

export interface Verdict extends Record<Fault, number> {
  sampled: number;
  /** Dated or not. */
  stored: number;
  /** Of those, the ones that are known only to a window. */
  bounded: number;
  /** Missing. A device that gives a sample up as undatable has a reason, but fails the run all the same. */
  excused: { beingWritten: number; undatable: number; overflow: number };
  /** The first few faults found, in words. */
  examples: string[];
}

export class Checker {
  readonly verdict: Verdict = {
    sampled: 0,
    stored: 0,
    bounded: 0,
    lost: 0,
    duplicated: 0,
    misdated: 0,
    misfiled: 0,
    invented: 0,
    late: 0,
    unreported: 0,
    excused: { beingWritten: 0, undatable: 0, overflow: 0 },
    examples: [],
  };
  readonly #windowsS: number[] = [];

  /** Null if every sample was dated. */
  get medianWindowS(): number | null {
    return this.#windowsS.sort((left, right) => left - right)[this.#windowsS.length >> 1] ?? null;
  }

  check(ledger: Ledger, { rows, reported }: Stored): void {
    this.verdict.sampled += ledger.samples.length;
    this.verdict.stored += rows.length;
    for (const { timeS, latestS } of rows) if (latestS !== null) this.#windowsS.push(latestS - timeS);
    this.verdict.bounded = this.#windowsS.length;
    this.#judgeMissing(ledger, this.#matchRows(ledger, rows), reported);
    this.#judgeSilences(ledger);
    if (reported.overflow < ledger.admitted.overflow || reported.undatable < ledger.admitted.undatable) {
      this.#count("unreported", ledger, "samples given up", ledger.samples.at(-1)?.takenAtMs ?? 0);
    }
  }

  /** Gives the samples without a row. */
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
    const isInOrder = (row: StoredRow, index: number): boolean => {
      const sample = samples[index];
      return sample !== undefined && fits(ledger, row, sample) && isRightHome(ledger, row, sample);
    };
    if (rows.length === samples.length && rows.every(isInOrder)) return [];

    const pairs = pairByTime(ledger, samples, rows);
    for (const [sample, row] of pairs) {
      if (!isRightHome(ledger, row, sample)) this.#count("misfiled", ledger, keyOf(row), sample.takenAtMs);
    }
    // A row that fits two samples is not given to one that was being written, which needs none.
    const cut = samples.filter(({ wasBeingWritten }) => wasBeingWritten);
    const whole = samples.filter(({ wasBeingWritten }) => !wasBeingWritten);
    const wholePairs = cut.length > 0 ? pairByTime(ledger, whole, rows) : pairs;
    const missing = [...whole.filter((sample) => !wholePairs.has(sample)), ...cut.slice(pairs.size - wholePairs.size)];

    // A read that the power cut short may have left a row, although nobody saw its values.
    const mayBeUnseen = pairs.size < rows.length && rows[0]?.property !== "heartbeat";
    const reads = mayBeUnseen ? [...samples, ...ledger.unseenReads].sort((a, b) => a.takenAtMs - b.takenAtMs) : [];
    const paired = new Set((mayBeUnseen ? pairByTime(ledger, reads, rows) : pairs).values());
    this.verdict.sampled += paired.size - pairs.size;
    for (const row of rows.filter((candidate) => !paired.has(candidate))) {
      missing.sort((left, right) => errorMs(row, left) - errorMs(row, right));
      const nearest = samples.some((sample) => fits(ledger, row, sample)) ? undefined : missing.shift();
      if (nearest)
        this.#count("misdated", ledger, `${keyOf(row)} by ${errorMs(row, nearest) / 1000} s`, nearest.takenAtMs);
      else this.#count(samples.length ? "duplicated" : "invented", ledger, keyOf(row), row.timeS * 1000);
    }
    return missing;
  }

  /** An excuse needs both a cause that was seen from outside, and a device that told the server of the sample. */
  #judgeMissing(ledger: Ledger, missing: Set<TrueSample>, { overflow, undatable }: Stored["reported"]): void {
    const { excused } = this.verdict;
    const left = { overflow, undatable };
    ledger.samples.forEach((sample, index) => {
      if (!missing.has(sample)) return;
      const reason = left.overflow > 0 && couldOverflow(ledger, index) ? "overflow" : "undatable";
      if (sample.wasBeingWritten) excused.beingWritten++;
      else if (left[reason]-- > 0) excused[reason]++;
      else this.#count("lost", ledger, keyOf(sample), sample.takenAtMs);
    });
  }

  #judgeSilences(ledger: Ledger): void {
    const moments = ledger.deliveredAtMs.map((atMs) => ({ fromMs: atMs, toMs: atMs }));
    let clearSinceMs = Number.POSITIVE_INFINITY;
    for (const [index, { fromMs, toMs }] of [...ledger.obstacles, ...moments]
      .sort((a, b) => a.fromMs - b.fromMs)
      .entries()) {
      if (fromMs - clearSinceMs > LONGEST_SILENCE_MS)
        this.#count("late", ledger, "silent with nothing in its way", clearSinceMs);
      clearSinceMs = index === 0 ? toMs : Math.max(clearSinceMs, toMs);
    }
  }

  #count(fault: Fault, ledger: Ledger, what: string, atMs: number): void {
    this.verdict[fault]++;
    if (this.verdict.examples.length === MAX_EXAMPLES) return;
    this.verdict.examples.push(`${fault}: ${ledger.device} ${what} at ${new Date(atMs).toISOString()}`);
  }
}

type Value = Pick<StoredRow, "property" | "value">;

function keyOf({ property, value }: Value): string {
  return `${property} ${value}`;
}

/** A window that reaches outside the sample's stay may be under no home. */
function isRightHome({ stays }: Ledger, { pseudonym, timeS, latestS }: StoredRow, { takenAtMs }: TrueSample): boolean {
  const stay = stays.findLast(({ fromMs }) => fromMs <= takenAtMs);
  if (pseudonym !== null || !stay) return pseudonym === stay?.pseudonym;
  return latestS !== null && (timeS * 1000 < stay.fromMs || latestS * 1000 > stay.toMs);
}

/** True if a journal's worth of samples came after this one before the device next had nothing left to send. */
function couldOverflow({ samples, emptiedAtMs, journalBytes }: Ledger, index: number): boolean {
  const capacity = Math.floor((journalBytes - UNUSED_JOURNAL_BYTES) / PROMISED_BYTES_PER_SAMPLE);
  const fullAtMs = samples[index + capacity]?.takenAtMs;
  const nextEmptiedAtMs = emptiedAtMs[firstIndexAfter(emptiedAtMs, samples[index]?.takenAtMs ?? 0)];
  return fullAtMs !== undefined && (nextEmptiedAtMs === undefined || nextEmptiedAtMs >= fullAtMs);
}
