import type { Ledger, Read, StoredRow } from "./ledger.js";

const DATE_TOLERANCE_MS = 5000;
/** Times are whole seconds. */
const WINDOW_TOLERANCE_MS = 1000;
/** An answer that the power did not outlast by this much may not have reached the flash. */
const TIME_TO_RECORD_MS = 1000;
/** More than any crystal drifts in the longest outage. */
const LARGEST_TOLERANCE_MS = 3_600_000;

/**
 * Pairs as many samples as can be with a row that has their time. All have one property and value, for a counter starts
 * again at each boot and a meter may stand still. The newest sample goes first, and takes the row that begins latest.
 */
export function pairByTime<Sample extends Read>(
  ledger: Ledger,
  samples: readonly Sample[],
  rows: readonly StoredRow[],
) {
  const pairs = new Map<Sample, StoredRow>();
  const free: (StoredRow | undefined)[] = rows.toSorted((left, right) => right.timeS - left.timeS);
  const widestMs = 1000 * rows.reduce((widest, row) => Math.max(widest, (row.latestS ?? 0) - row.timeS), 0);
  let start = 0;
  for (const sample of samples.toReversed()) {
    while (start < free.length && (free[start]?.timeS ?? Infinity) * 1000 > sample.takenAtMs + LARGEST_TOLERANCE_MS)
      start++;
    for (let index = start; index < free.length; index++) {
      const row = free[index];
      if (!row) continue;
      if (row.timeS * 1000 < sample.takenAtMs - widestMs - LARGEST_TOLERANCE_MS) break;
      if (!fits(ledger, row, sample)) continue;
      pairs.set(sample, row);
      free[index] = undefined;
      break;
    }
  }
  return pairs;
}

/** A date may be 5 s off, beyond the crystal's drift. A window must hold the true time. */
export function fits(ledger: Ledger, row: StoredRow, sample: Read): boolean {
  if (row.latestS !== null) return errorMs(row, sample) <= WINDOW_TOLERANCE_MS;
  const beyondMs = errorMs(row, sample) - DATE_TOLERANCE_MS;
  return beyondMs <= 0 || beyondMs <= driftMs(ledger, sample);
}

export function errorMs({ timeS, latestS }: StoredRow, { takenAtMs, readMs }: Read): number {
  return Math.max(0, timeS * 1000 - takenAtMs, takenAtMs - readMs - (latestS ?? timeS) * 1000);
}

/** What the crystal gains or loses between the sample and the time that can have dated it. */
function driftMs({ crystalPpm }: Ledger, { takenAtMs, powerOn: { heardTimeAtMs, endedAtMs } }: Read): number {
  const later = firstIndexAfter(heardTimeAtMs, takenAtMs - TIME_TO_RECORD_MS);
  const heardAtMs = heardTimeAtMs[Math.max(0, later - 1)] ?? endedAtMs;
  return (Math.abs(takenAtMs - heardAtMs) * Math.abs(crystalPpm)) / 1e6;
}

export function firstIndexAfter(sorted: readonly number[], limit: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] as number) > limit) high = middle;
    else low = middle + 1;
  }
  return low;
}
