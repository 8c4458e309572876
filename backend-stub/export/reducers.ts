// How the values of one series become a cell for each interval.
import type { TimedValue } from "../store/measurement-reader.js";
import { parseNumber } from "../time.js";

/** Readings may be this much further apart than the interval, as a device's timer wanders. */
const SLACK = 1.1;
/** Across a longer silence no reading is estimated, however long the interval. */
const MAX_BRIDGED_S = 7200;

/** Is asked for consecutive intervals. */
export type Reducer = (startS: number, endS: number) => Promise<string | number | null>;

interface Reading {
  readonly time: number;
  readonly value: number;
}

/** Walks a series in order of time, with one page in memory. */
export class Cursor<Item extends { time: number }> {
  readonly #pages: AsyncIterator<Item[]>;
  #page: Item[] = [];
  #at = 0;
  #hasEnded = false;

  constructor(pages: AsyncIterator<Item[]>) {
    this.#pages = pages;
  }

  /** After `passTo`: the first item that was not passed. */
  get next(): Item | undefined {
    return this.#page[this.#at];
  }

  async passTo(timeS: number, visit?: (item: Item) => void): Promise<void> {
    while (!this.#hasEnded) {
      for (let item = this.next; item; item = this.#page[++this.#at]) {
        if (item.time >= timeS) return;
        visit?.(item);
      }
      const { done = false, value } = await this.#pages.next();
      [this.#hasEnded, this.#page, this.#at] = [done, done ? [] : value, 0];
    }
  }
}

export async function* numbersOf(pages: AsyncIterable<TimedValue[]>): AsyncGenerator<Reading[]> {
  for await (const page of pages) {
    yield page
      .map(({ time, value }) => ({ time, value: parseNumber(value) }))
      .filter((reading): reading is Reading => reading.value !== undefined);
  }
}

/** Leaves out a counter's reading that is out of line with both its neighbours. After a new meter they stay low. */
export async function* withoutSpikes(pages: AsyncIterable<Reading[]>): AsyncGenerator<Reading[]> {
  let before: Reading | undefined;
  let judged: Reading | undefined;
  for await (const page of pages) {
    const kept: Reading[] = [];
    for (const after of page) {
      const isSpike =
        before && judged && before.value <= after.value && (judged.value < before.value || judged.value > after.value);
      if (judged && !isSpike) {
        kept.push(judged);
        before = judged;
      }
      judged = after;
    }
    yield kept;
  }
  if (judged) yield [judged];
}

export function lastOf(cursor: Cursor<TimedValue>): Reducer {
  return async (_, endS) => {
    let last: string | null = null;
    await cursor.passTo(endS, ({ value }) => {
      last = value;
    });
    return last;
  };
}

export function countOf(cursor: Cursor<TimedValue>): Reducer {
  return async (_, endS) => {
    let count = 0;
    await cursor.passTo(endS, () => count++);
    return count || null;
  };
}

export function meanOf(cursor: Cursor<Reading>): Reducer {
  return async (_, endS) => {
    let [sum, count] = [0, 0];
    await cursor.passTo(endS, ({ value }) => {
      sum += value;
      count++;
    });
    return count === 0 ? null : sum / count;
  };
}

/** How far apart two readings may be for a counter to be estimated between them. */
export function bridgedS(everyS: number): number {
  return Math.min(MAX_BRIDGED_S, Math.ceil(everyS * SLACK));
}

/** The counter at the interval's end less that at its start. Unknown if either is, or if it fell in between. */
export function useOf(cursor: Cursor<Reading>, everyS: number): Reducer {
  let last: Reading | undefined;
  let hasFallen = false;
  let end: { value: number | undefined } | undefined;

  function note(reading: Reading): void {
    hasFallen ||= last !== undefined && reading.value < last.value;
    last = reading;
  }

  async function counterAt(timeS: number): Promise<number | undefined> {
    await cursor.passTo(timeS + 1, note);
    const { next } = cursor;
    if (!last) return undefined;
    if (last.time === timeS) return last.value;
    if (!next || next.time - last.time > bridgedS(everyS) || next.value < last.value) return undefined;
    return last.value + ((next.value - last.value) * (timeS - last.time)) / (next.time - last.time);
  }

  return async (startS, endS) => {
    const before = end ? end.value : await counterAt(startS);
    hasFallen = false;
    end = { value: await counterAt(endS) };
    return before === undefined || end.value === undefined || hasFallen ? null : end.value - before;
  };
}
