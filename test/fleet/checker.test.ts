import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Checker } from "../../simulator/fleet/checker.js";
import type { Ledger, StoredRow } from "../../simulator/fleet/ledger.js";
import { Observer } from "../../simulator/fleet/observer.js";

const DAY_MS = 86_400_000;

/** A heartbeat every 600 s from time 0, all stored, on a board that heard the time once, at the start. */
function perfect(count = 10, heardTimeAtMs = [0]) {
  const powerOn = { heardTimeAtMs, endedAtMs: 30 * DAY_MS };
  const samples = Array.from({ length: count }, (_, index) => ({
    property: "heartbeat",
    value: String(index + 1),
    takenAtMs: index * 600_000,
    powerOn,
    wasBeingWritten: false,
  }));
  const reported = { overflow: 0, undatable: 0 };
  const ledger: Ledger = { device: "A", crystalPpm: 50, journalBytes: 3 * 4096, samples, emptiedAtMs: [], reported };
  const rows = samples.map(({ property, value, takenAtMs }) => ({ property, value, timeS: takenAtMs / 1000 }));
  return { ledger, rows, samples };
}

function faultsIn(ledger: Ledger, rows: StoredRow[]) {
  const checker = new Checker();
  checker.check(ledger, rows);
  const { lost, duplicated, misdated, invented, excused } = checker.verdict;
  const counts = { lost, duplicated, misdated, invented, ...excused };
  return Object.fromEntries(Object.entries(counts).filter(([, count]) => count));
}

describe("the checker", () => {
  it("imports nothing but the ledger's types", () => {
    const importsOf = (name: string) =>
      readFileSync(new URL(`../../simulator/fleet/${name}.ts`, import.meta.url), "utf8").match(/from "[^"]+"/g);
    expect([importsOf("checker"), importsOf("ledger")]).toEqual([['from "./ledger.js"'], null]);
  });

  it("finds a missing row, a repeated one, one repeated under another date, and one from nowhere", () => {
    const { ledger, rows } = perfect();
    expect(faultsIn(ledger, rows)).toEqual({});
    expect(faultsIn(ledger, rows.slice(1))).toEqual({ lost: 1 });
    expect(faultsIn(ledger, [...rows, { ...rows[3] }])).toEqual({ duplicated: 1 });
    expect(faultsIn(ledger, [{ ...rows[3], timeS: 99 }, ...rows])).toEqual({ duplicated: 1 });
    expect(faultsIn(ledger, [...rows, { ...rows[3], value: "x" }])).toEqual({ invented: 1 });
  });

  it.each([
    ["5 s", 0, 5, {}],
    ["6 s", 0, -6, { misdated: 1 }],
    ["9 s after a day of drift at 50 ppm", 144, 9, {}],
    ["10 s after that day", 144, 10, { misdated: 1 }],
    ["6 s just after the time was heard again", 146, 6, { misdated: 1 }],
  ])("judges an error of %s", (_, index, errorS, faults) => {
    const { ledger, rows } = perfect(150, [0, DAY_MS + 700_000]);
    rows[index].timeS += errorS;
    expect(faultsIn(ledger, rows)).toEqual(faults);
  });

  it("tells apart the first heartbeats of two boots that are seconds apart", () => {
    const { ledger, rows, samples } = perfect(1);
    samples.push({ ...samples[0], takenAtMs: 4840 });
    samples[0].wasBeingWritten = true;
    expect(faultsIn(ledger, [{ ...rows[0], timeS: 6 }, rows[0]])).toEqual({});
    expect(faultsIn(ledger, [{ ...rows[0], timeS: 4 }])).toEqual({ beingWritten: 1 });
  });

  it("does not give a row to a cut write when the next boot's sample, dated just in time, fits it too", () => {
    const { ledger, rows, samples } = perfect(1, [30 * DAY_MS - 200]);
    samples.push({ ...samples[0], takenAtMs: 3000 });
    samples[0].wasBeingWritten = true;
    expect(faultsIn(ledger, [{ ...rows[0], timeS: 3 }])).toEqual({ beingWritten: 1 });
  });

  it("excuses the sample being written, and no other", () => {
    const { ledger, rows, samples } = perfect();
    samples[0].wasBeingWritten = true;
    expect(faultsIn(ledger, rows.slice(2))).toEqual({ beingWritten: 1, lost: 1 });
  });

  it("excuses undatable samples only if no time reached the board, and only as many as it counted", () => {
    const reported = { overflow: 0, undatable: 7 };
    expect(faultsIn({ ...perfect(10, []).ledger, reported }, [])).toEqual({ undatable: 7, lost: 3 });
    expect(faultsIn({ ...perfect(10, [DAY_MS]).ledger, reported }, [])).toEqual({ lost: 10 });
  });

  it("excuses overflow only from a journal that was full, and only as much as the board counted", () => {
    const { ledger, rows } = perfect(385);
    const overflowed = { ...ledger, reported: { overflow: 20, undatable: 0 } };
    expect(faultsIn(overflowed, rows.slice(25))).toEqual({ overflow: 20, lost: 5 });
    expect(faultsIn(overflowed, rows.slice(0, -20))).toEqual({ lost: 20 });
    expect(faultsIn({ ...overflowed, emptiedAtMs: [DAY_MS] }, rows.slice(20))).toEqual({ lost: 20 });
  });
});

describe("the observer", () => {
  it.each([
    ["on the beat", [0, 600, 1200], 0],
    ["late", [0, 605, 1200], 1],
    ["that stopped", [0], 2],
  ])("counts heartbeats %s", (_, timesS, offBeat) => {
    let nowMs = 0;
    const observer = new Observer(() => nowMs, { device: "A", crystalPpm: 0, journalBytes: 0 });
    observer.onPowerOn();
    observer.onLine('{"event":"boot"}');
    timesS.forEach((timeS, index) => {
      nowMs = timeS * 1000;
      observer.onLine(JSON.stringify({ event: "sample", property: "heartbeat", value: String(index + 1) }));
    });
    nowMs = 1_300_000;
    observer.onPowerOff(false);
    expect(observer.offBeat).toBe(offBeat);
  });
});
