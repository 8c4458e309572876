import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { csvCell, csvLine } from "../../backend-stub/export/csv.js";
import { ownerAt } from "../../backend-stub/store/ownership.js";
import { parseDurationS, parseTime } from "../../backend-stub/time.js";
import { spellTimeZone, TimeZone } from "../../backend-stub/time-zone.js";

const SEEDED = { seed: 7, numRuns: 300 };

describe("times", () => {
  it.each([
    1628776200.99,
    " 1628776200 ",
    "1628776200999",
    "2021-08-12 13:50Z",
    "2021-08-12T15:50:00.999+02",
    "2021-08-12T15:50+0200",
    "2021-08-12T10:20:00-03:30",
  ])("reads %s", (input) => expect(parseTime(input)).toEqual({ seconds: 1628776200, hasZone: true }));

  it.each(["", "0x10", "Infinity", "2021-02-30T00:00Z", "2021-08-12T24:00Z", "2021-08-12T12:00+99", "12-08-2021"])(
    "refuses %j",
    (input) => expect(parseTime(input)).toBeUndefined(),
  );

  it("reads every spelling of an interval", () => {
    expect([600, "600", "00:10:00", "PT10M", "PT600S"].map(parseDurationS)).toEqual(Array(5).fill(600));
    expect(["P1DT1H", "1 01:00:00", "soon"].map(parseDurationS)).toEqual([90_000, 90_000, undefined]);
  });

  it("writes any instant in a home's zone so that it reads back the same", () => {
    const zones = ["UTC", "Europe/Amsterdam", "Australia/Lord_Howe", "Asia/Kathmandu", "America/St_Johns"];
    const anyZone = fc.constantFrom(...zones.map((name) => new TimeZone(name)));
    const readsBack = (zone, unixS) => Date.parse(zone.isoTime(unixS)) === unixS * 1000;
    fc.assert(fc.property(anyZone, fc.integer({ min: 1.6e9, max: 2e9 }), readsBack), SEEDED);
  });

  it("places local times around a change of the clocks", () => {
    const zone = new TimeZone("Europe/Amsterdam");
    const placed = ["2026-03-29T02:30", "2026-03-29T12:00", "2026-10-25T02:30"].map((text) =>
      zone.toUnixS(parseTime(text)),
    );
    expect(placed.map((unixS) => zone.isoTime(unixS).slice(11))).toEqual([
      "03:30:00+02:00",
      "12:00:00+02:00",
      "02:30:00+02:00",
    ]);
    expect(["europe/amsterdam", "+01:00", "Europe/Zwolle"].map(spellTimeZone)).toEqual([
      "Europe/Amsterdam",
      undefined,
      undefined,
    ]);
  });
});

describe("a CSV cell", () => {
  it("leaves numbers alone, and makes formulas text", () => {
    expect(["-3.5", "+7", "-1e-3", "v3.0.0"].map(csvCell)).toEqual(["-3.5", "+7", "-1e-3", "v3.0.0"]);
    expect(["=1+1", "-1+1", "@SUM(A1)", "-899,900", "a;=1"].map(csvCell)).toEqual([
      "'=1+1",
      "'-1+1",
      "'@SUM(A1)",
      `"'-899,900"`,
      `"a;'=1"`,
    ]);
  });

  it("reads back as one cell that gained apostrophes at most, and starts no formula under any separator", () => {
    const anyText = fc.string({ unit: fc.constantFrom(...'=+-@";,\t\r\n a') });
    const holds = (text) => {
      const line = csvLine(["x", text, "y"]);
      const [[before, cell, after], ...more] = parse(line, { record_delimiter: "\n" });
      expect([before, cell.replaceAll("'", ""), after, more]).toEqual(["x", text, "y", []]);
      expect(cell).not.toMatch(/^[\t\r]|(^|[;\t\r\n])[ "]*[=+\-@]/);
    };
    fc.assert(fc.property(anyText, holds), SEEDED);
  });
});

describe("the owner of a measurement", () => {
  const stay = (accountId, linkedAtS, unlinkedAtS = null) => ({ accountId, linkedAtS, unlinkedAtS });
  const ownersAt = (stays, times) => times.map((timeS) => ownerAt(stays, timeS)?.accountId ?? 0);

  it("is found a little beyond a stay, unless another home is as near", () => {
    expect(ownersAt([stay(1, 1000, 2000), stay(2, 9000)], [0, 2059, 2060, 8699, 8700, 9000])).toEqual([
      1, 1, 0, 0, 2, 2,
    ]);
    expect(ownersAt([stay(1, 1000, 2000), stay(2, 2030)], [1999, 2000, 2029, 2030])).toEqual([1, 0, 0, 2]);
  });

  it("is the new link when the same home links again at once, so that its installer sees the heartbeat", () => {
    const stays = [stay(1, 1000, 2000), stay(1, 2000)];
    expect(ownerAt(stays, 1998)).toBe(stays[1]);
  });

  it("is always the home that the device was linked to then, and never an erased one", () => {
    const seconds = fc.nat(400);
    const history = fc.array(fc.tuple(fc.constantFrom(1, 2, 3, null), seconds, seconds), {
      minLength: 1,
      maxLength: 5,
    });
    const holds = (steps, timeS) => {
      let endS = 0;
      const stays = steps.map(([accountId, gapS, lengthS]) => {
        endS += gapS + lengthS;
        return stay(accountId, endS - lengthS, endS);
      });
      const during = stays.find(({ linkedAtS, unlinkedAtS }) => linkedAtS <= timeS && timeS < unlinkedAtS);
      if (during) expect(ownerAt(stays, timeS)?.accountId).toBe(during.accountId ?? undefined);
      else expect(ownerAt(stays, timeS)?.accountId).not.toBeNull();
    };
    fc.assert(fc.property(history, fc.nat(1500), holds), SEEDED);
  });
});
