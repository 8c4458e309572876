import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Intervals } from "../../backend-stub/export/intervals.js";
import { TimeZone } from "../../backend-stub/time-zone.js";
import { DAY_S, HOUR_S, heartbeats, iso, START_S, startStudy } from "./study.js";
import { leftOutOf } from "./suites/tables.js";

const GAS = "gMeterReadingSupply";
const minute = (minutes) => START_S + 60 * minutes;
/** From an object of values by minute. */
const series = (values) => Object.entries(values).map(([minutes, value]) => [minute(+minutes), String(value)]);

async function oneHome() {
  const study = await startStudy();
  const home = await study.addHome({ pseudonym: 812345 });
  const device = await study.installDevice(home, "DSMR-P1-gateway-TinTsTr");
  study.clock.nowS += 400 * DAY_S;
  const column = async (name, query = {}) =>
    (await study.exported({ table: "wide", ...query })).map((row) => row[name]);
  return { study, home, device, column };
}

describe("a wide export", () => {
  it("gives use for a counter, the mean of a level, the last text and the number of heartbeats", async () => {
    const { study, device } = await oneHome();
    await device.upload(series({ 0: "812.300", 5: "812.3", 15: "812.400", 30: "812.745" }), GAS);
    await device.upload(series({ 0: 19, 10: "20.5", 12: "broken", 15: -3 }), "roomTemp");
    await device.upload(series({ 0: "260115130000W", 5: "260115130500W" }), "gMeterReadingTimestamp");
    await device.upload(heartbeats(START_S, 3));
    expect(await study.exportedText({ table: "wide" })).toBe(
      `pseudonym,time,${GAS},gMeterReadingTimestamp,heartbeat,roomTemp
812345,2026-01-15T12:00:00+00:00,0.1,260115130500W,2,19.75
812345,2026-01-15T12:15:00+00:00,0.345,,1,-3
`,
    );
  });

  it.each([
    ["readings between the bounds are interpolated", { 10: 1, 20: 2, 25: 2, 35: 4 }, [null, 1.5, null]],
    ["a gap stays empty, and is not put on the next", { 0: 1, 15: 2, 60: 9, 75: 10 }, [1, null, null, null, 1]],
    ["no use is zero", { 0: 5, 15: 5, 30: 5 }, [0, 0]],
    ["a new meter gives no negative use", { 0: 900, 15: 901, 20: 0, 30: 1, 45: 3 }, [1, null, 2]],
    ["one reading of zero gives no huge use", { 0: 900, 15: 0, 30: 902, 45: 903 }, [null, null, 1]],
    ["one reading that is too high gives no huge use", { 0: 900, 15: 99_999, 30: 902, 45: 903 }, [null, null, 1]],
    ["a wrong reading among many is passed over", { 0: 900, 10: 901, 15: 0, 20: 903, 30: 904 }, [2, 2]],
  ])("of a counter: %s", async (_, readings, use) => {
    const { device, column } = await oneHome();
    await device.upload(series(readings), GAS);
    expect(await column(GAS)).toEqual(use);
  });

  it("adds up to the meter's rise over pages and a change of the clocks, in days of the home", async () => {
    const { study, device, column } = await oneHome();
    const fromS = Date.parse("2026-03-26T00:00:00+01:00") / 1000;
    const readings = Array.from({ length: 1800 }, (_, index) => [fromS - 70 + 300 * index, (index / 12).toFixed(6)]);
    await device.upload(readings, GAS);
    const days = { every: "1d", zone: "home", from: "2026-03-28", to: "2026-03-31" };
    expect(await column("time", days)).toEqual([
      "2026-03-28T00:00:00+01:00",
      "2026-03-29T00:00:00+01:00",
      "2026-03-30T00:00:00+02:00",
    ]);
    expect(await column(GAS, days)).toEqual([24, 23, 24].map((use) => expect.closeTo(use, 4)));
    const quarters = await study.exported({ table: "wide", ...days, every: "15m" });
    expect(quarters).toHaveLength(4 * 71);
    expect(quarters.reduce((sum, row) => sum + row[GAS], 0)).toBeCloseTo(71, 4);
  });

  it("does not add up two readers of one meter", async () => {
    const { study, home, device, column } = await oneHome();
    const second = await study.installDevice(home, "DSMR-P1-gateway");
    for (const reader of [device, second]) await reader.upload(series({ 0: 1, 15: 3 }), GAS);
    expect(await column(GAS)).toEqual([2]);
  });

  it("says when readings are too far apart for the interval", async () => {
    const { study, device, column } = await oneHome();
    await device.upload(series({ 0: 1, 60: 3, 120: 4 }), GAS);
    expect(await leftOutOf(study, { table: "wide" })).toMatchObject({ sparse_counters: [GAS] });
    expect(await leftOutOf(study, { table: "wide", every: "1h" })).toMatchObject({ sparse_counters: [] });
    expect(await column(GAS, { every: "1h" })).toEqual([2, 1]);
  });

  it("takes a study's own counter when it is named", async () => {
    const { device, column } = await oneHome();
    await device.upload(series({ 0: 10, 15: 14 }), "boilerTemp1");
    expect(await column("boilerTemp1")).toEqual([10, 14]);
    expect(await column("boilerTemp1", { counter: ["boilerTemp1"] })).toEqual([4]);
    await expect(column("boilerTemp1", { counter: ["boilertemp1"] })).rejects.toThrow("Write it as boilerTemp1");
  });

  it("has a column for a property that was asked for, and no row for a home without values", async () => {
    const { study, device } = await oneHome();
    expect(await study.exportedText({ table: "wide", property: [GAS] })).toBe(`pseudonym,time,${GAS}\n`);
    await device.upload([[minute(20), "1"]], "roomTemp");
    expect(await study.exported({ table: "wide", property: [GAS, "roomTemp"] })).toEqual([
      { pseudonym: 812345, time: iso(minute(15)), [GAS]: null, roomTemp: 1 },
    ]);
  });

  it("puts every instant in exactly one interval, also where the clocks change", () => {
    const zones = ["UTC", "Europe/Amsterdam", "Asia/Kathmandu", "America/Santiago"];
    const changes = ["2026-03-29", "2026-04-05", "2026-09-06", "2026-10-25"];
    const property = fc.property(
      fc.constantFrom(...zones.map((name) => new TimeZone(name))),
      fc.constantFrom(300, 900, HOUR_S, 2 * HOUR_S, DAY_S, 7 * DAY_S),
      fc.constantFrom(...changes.map((date) => Date.parse(date) / 1000)),
      fc.integer({ min: -12 * HOUR_S, max: 8 * HOUR_S }),
      (zone, everyS, changeS, offsetS) => {
        const intervals = new Intervals(everyS, zone);
        let startS = intervals.startOf(changeS - DAY_S);
        while (intervals.after(startS) <= changeS + offsetS) startS = intervals.after(startS);
        expect(intervals.after(startS) - startS).toBeLessThanOrEqual(everyS + HOUR_S);
        expect(intervals.startOf(changeS + offsetS)).toBe(startS);
      },
    );
    fc.assert(property, { seed: 18, numRuns: 100 });
  });
});
