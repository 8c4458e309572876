import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Checker, FAULT_NAMES } from "../../../simulator/fleet/checker.js";
import type { Ledger, StoredRow } from "../../../simulator/fleet/ledger.js";
import { Observer } from "../../../simulator/fleet/observer.js";

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const NOTHING = { overflow: 0, undatable: 0 };

/** A heartbeat every 600 s from time 0, all stored, on a board that heard the time once, at the start. */
function perfect(count = 10, heardTimeAtMs = [0]) {
  const powerOn = { heardTimeAtMs, endedAtMs: 30 * DAY_MS };
  const samples = Array.from({ length: count }, (_, index) => ({
    property: "heartbeat",
    value: String(index + 1),
    takenAtMs: index * 600_000,
    readMs: 0,
    powerOn,
    wasBeingWritten: false,
  }));
  const ledger: Ledger = {
    device: "A",
    crystalPpm: 50,
    journalBytes: 3 * 4096,
    samples,
    unseenReads: [],
    stays: [{ pseudonym: 800001, fromMs: 0, toMs: Infinity }],
    obstacles: [],
    deliveredAtMs: [],
    emptiedAtMs: [],
    admitted: NOTHING,
  };
  const rows = samples.map(({ property, value, takenAtMs }) => ({
    property,
    value,
    timeS: takenAtMs / 1000,
    latestS: null,
    pseudonym: 800001,
  }));
  return { ledger, rows, samples };
}

function faultsIn(ledger: Ledger, rows: StoredRow[], reported = NOTHING) {
  const checker = new Checker();
  checker.check(ledger, { rows, reported });
  const counts = [
    ...FAULT_NAMES.map((name) => [name, checker.verdict[name]]),
    ...Object.entries(checker.verdict.excused),
  ];
  return Object.fromEntries(counts.filter(([, count]) => count));
}

describe("the checker", () => {
  it("imports none of the product", () => {
    const importsOf = (name: string) =>
      readFileSync(new URL(`../../../simulator/fleet/${name}.ts`, import.meta.url), "utf8").match(/from "[^"]+"/g);
    const imports = new Set(["checker", "matching", "ledger"].flatMap((name) => importsOf(name) ?? []));
    expect([...imports]).toEqual(['from "./ledger.js"', 'from "./matching.js"']);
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

  it("counts apart what a device gave up as undatable, and only as much as it told the server", () => {
    expect(faultsIn(perfect().ledger, [], { overflow: 0, undatable: 7 })).toEqual({ undatable: 7, lost: 3 });
  });

  it("excuses overflow only from a journal that was full, and only as much as the server was told", () => {
    const { ledger, rows } = perfect(385);
    const told = { overflow: 20, undatable: 0 };
    expect(faultsIn(ledger, rows.slice(25), told)).toEqual({ overflow: 20, lost: 5 });
    expect(faultsIn(ledger, rows.slice(0, -20), told)).toEqual({ lost: 20 });
    expect(faultsIn({ ...ledger, emptiedAtMs: [DAY_MS] }, rows.slice(20), told)).toEqual({ lost: 20 });
    expect(faultsIn({ ...ledger, admitted: told }, rows.slice(20))).toEqual({ lost: 20, unreported: 1 });
  });

  it("wants the true time inside a window, however alike the values are", () => {
    const { ledger, rows, samples } = perfect(50);
    for (const each of [...rows, ...samples]) each.value = "0.000";
    const windows = (beforeS, afterS) =>
      rows.map((row) => ({ ...row, timeS: row.timeS - beforeS, latestS: row.timeS + afterS }));
    expect(faultsIn(ledger, windows(9000, 5000).reverse())).toEqual({});
    expect(faultsIn(ledger, windows(-2, 500))).toEqual({ misdated: 50 });
    expect(faultsIn(ledger, [...windows(9000, 0), rows[7]])).toEqual({ duplicated: 1 });
  });

  it("wants each row under the home in which it was taken, and under none only if its window leaves that home", () => {
    const { ledger, rows } = perfect(2);
    ledger.stays[0].toMs = 100_000;
    ledger.stays.push({ pseudonym: 800002, fromMs: 500_000, toMs: Infinity });
    const second = (changes) => faultsIn(ledger, [rows[0], { ...rows[1], ...changes }]);
    expect([second({}), second({ pseudonym: 800002 })]).toEqual([{ misfiled: 1 }, {}]);
    expect(second({ pseudonym: null, timeS: 50, latestS: 700 })).toEqual({});
    expect(second({ pseudonym: null, timeS: 550, latestS: 700 })).toEqual({ misfiled: 1 });
  });

  it("calls a silence late only for as long as nothing was in the way", () => {
    const { ledger, rows } = perfect();
    const deliveredAtMs = [0, 30 * HOUR_MS];
    const outage = (toMs) => [
      { fromMs: HOUR_MS, toMs },
      { fromMs: 2 * HOUR_MS, toMs: 3 * HOUR_MS },
    ];
    expect(faultsIn({ ...ledger, deliveredAtMs, obstacles: outage(27 * HOUR_MS) }, rows)).toEqual({});
    expect(faultsIn({ ...ledger, deliveredAtMs, obstacles: outage(25 * HOUR_MS) }, rows)).toEqual({ late: 1 });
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
