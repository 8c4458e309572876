import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { judgingParser, verdictsIn } from "../../../../host-tools/p1/verdicts.js";
import { isCounter } from "../../../../protocol/meter-properties.js";
import { describeWithReference } from "../../../support/requires.js";
import {
  belgian,
  bytesOf,
  DSMR5_VALUES,
  dsmr2,
  dsmr5,
  ELECTRICITY_VALUES,
  GAS,
  withCrc,
  withParity,
} from "./telegrams.js";

const SEEDED = { seed: 14, numRuns: 300 };
const read = (...texts: string[]) => verdictsIn(bytesOf(...texts));
const gasOf = (telegram: string) =>
  read(telegram).map((values) => values.gMeterReadingSupply ?? values.eMeterReadingReturnHigh);
const NO_GAS = [ELECTRICITY_VALUES.eMeterReadingReturnHigh];
const channel = (number: number, type: string, reading: string) => [
  `0-${number}:24.1.0(${type})`,
  `0-${number}:24.2.1${reading}`,
];

describe("a telegram", () => {
  it("gives every digit of its readings, and the meter's times as text", () => {
    expect(read(dsmr5())).toEqual([DSMR5_VALUES]);
  });

  it("from Belgium has the low tariff second, whatever its header and its other lines", () => {
    const peaks = `0-0:98.1.0(13)${"(230801000000S)(632525252525W)(00.000*kW)".repeat(13)}`;
    const lines = [peaks, "1-0:1.6.0(08.796*kW)(260102010000)", "0-1:24.2.3(260115101500W)(00012.300*m3)"];
    expect(read(belgian(lines))).toEqual([
      {
        eMeterReadingSupplyLow: "987654.321",
        eMeterReadingSupplyHigh: "1234.560",
        eMeterReadingReturnLow: "10.001",
        eMeterReadingReturnHigh: "0.000",
        gMeterReadingSupply: "12.300",
        gMeterReadingTimestamp: "260115101500W",
      },
    ]);
  });

  it("may hold a text message of 2,048 characters", () => {
    expect(read(dsmr5([`0-0:96.13.0(${"41".repeat(1024)})`, ...GAS]))).toEqual([DSMR5_VALUES]);
  });

  it("may drop the leading zero of its CRC, but not the CRC", () => {
    const telegrams = Array.from({ length: 100 }, (_, index) => dsmr5([`0-0:96.7.21(${index})`, ...GAS]));
    const short = telegrams.find((telegram) => telegram.includes("!0"))?.replace("!0", "!");
    expect(read(short)).toEqual([DSMR5_VALUES]);
    expect(read(dsmr5().replace(/!..../, "!"), dsmr5().replace("1234.560", "1234.561"))).toEqual([
      "no-crc",
      "wrong-crc",
    ]);
  });

  it("counts whatever the meter's clock says, and passes on only a time", () => {
    for (const time of ["000101010000W", "270115101703S"]) {
      expect(read(dsmr5(GAS, time))).toEqual([{ ...DSMR5_VALUES, eMeterReadingTimestamp: time }]);
    }
    expect(read(dsmr5(GAS, "Dorpsstraat 1"))).toEqual([{ ...DSMR5_VALUES, eMeterReadingTimestamp: undefined }]);
  });

  it("gives no reading in another unit", () => {
    expect(read(withCrc("/X\r\n\r\n1-0:1.8.1(001234560*Wh)\r\n1-0:1.8.2(-00001.000*kWh)\r\n!"))).toEqual([{}]);
  });
});

describe("gas", () => {
  const live = "(260115101500W)(04321.090*m3)";
  const frozen = "(190113170000W)(09999.287*m3)";
  const placeholder = "(700101010000W)(00000000)";

  it.each([
    ["on channel 4", channel(4, "3", live)],
    ["beside newer water", [...channel(1, "003", live), ...channel(2, "007", "(260115101600W)(00008.579*m3)")]],
    ["after a replaced meter", [...channel(1, "003", frozen), ...channel(2, "003", live)]],
    ["before a replaced meter", [...channel(1, "003", live), ...channel(2, "003", frozen)]],
    ["after a placeholder", [...channel(1, "003", placeholder), ...channel(2, "003", live)]],
    ["before a placeholder", [...channel(1, "003", live), ...channel(2, "003", placeholder)]],
    ["with its type last", channel(1, "03", live).reverse()],
    ["in summer time", channel(1, "003", "(260715101500S)(04321.090*m3)")],
    ["dated a year ahead", channel(1, "003", "(270115101500W)(04321.090*m3)")],
    ["dated months back", channel(1, "003", "(250915101500S)(04321.090*m3)")],
    ["dated by a clock that was never set", channel(1, "003", "(000101010000W)(04321.090*m3)")],
    ["on DSMR 2.2's own lines", ["7-0:23.1.0(260115060000)(04400.000)", "7-0:23.2.0(260115060000)(04321.090)"]],
  ])("is found %s", (_, lines) => {
    expect(gasOf(dsmr5(lines))).toEqual(["4321.090"]);
  });

  it.each([
    ["water", channel(1, "007", live)],
    ["heat", channel(1, "004", "(260115101500W)(240.860*GJ)")],
    ["a meter of no stated type", [`0-1:24.2.1${live}`]],
    ["a placeholder", channel(1, "003", placeholder)],
    ["a placeholder with a unit", channel(1, "003", "(632525252525S)(00000.000*m3)")],
    [
      "a replaced meter whose successor has yet to report",
      [...channel(1, "3", frozen), ...channel(2, "3", placeholder)],
    ],
  ])("is not taken from %s, and electricity still counts", (_, lines) => {
    expect(gasOf(dsmr5(lines))).toEqual(NO_GAS);
  });

  it("is zero on a new meter, and on a line of its own before DSMR 4, whatever the status", () => {
    expect(gasOf(dsmr5(channel(1, "003", "(260115101500W)(00000.000*m3)")))).toEqual(["0.000"]);
    expect(gasOf(dsmr2({ status: "2C" }))).toEqual(["777.100"]);
    expect(gasOf(dsmr2({ gasTime: "000000000000", gas: "00000.000" }))).toEqual(NO_GAS);
  });
});

describe("without a CRC", () => {
  const lows = (...readings: string[]) =>
    read(...readings.map((low) => dsmr2({ low }))).map((values) => values.eMeterReadingSupplyLow ?? values);

  it("a counter that jumps once is not believed", () => {
    expect(lows("01234.560", "01235.560", "01234.562")).toEqual(["1234.560", "unconfirmed", "1234.562"]);
    expect(lows("01234.560", "01234.559", "01234.560")).toEqual(["1234.560", "unconfirmed", "1234.560"]);
    expect(lows("01234.560", "0123?.560", "01234.560")).toEqual(["1234.560", "damaged", "1234.560"]);
  });

  it("a jump is believed once the next telegram agrees, as after a change of meter", () => {
    expect(lows("01234.560", "00000.010", "00000.012")).toEqual(["1234.560", "unconfirmed", "0.012"]);
  });

  it("gas may rise by an hour's use only at a new hour", () => {
    expect(read(dsmr2(), dsmr2({ gas: "00779.100" }))[1]).toBe("unconfirmed");
    expect(read(dsmr2(), dsmr2({ gas: "00779.100", gasTime: "260115110000" }))[1].gMeterReadingSupply).toBe("779.100");
  });

  it.each(["00490.342", "00000.001", "00001.090"])("a byte that is lost beside %s changes no value", (reading) => {
    const telegram = dsmr2({ low: reading, gas: reading });
    const [right] = read(telegram);
    for (let lost = 0; lost < telegram.length; lost++) {
      const verdicts = verdictsIn(withParity(telegram + telegram.slice(0, lost) + telegram.slice(lost + 1) + telegram));
      for (const verdict of verdicts) if (typeof verdict !== "string") expect(verdict).toEqual(right);
      expect(verdicts.at(-1)).toEqual(right);
    }
  });

  it("another number of decimals is believed once the next telegram has it too", () => {
    expect(lows("01234.560", "01234.57", "01234.58")).toEqual(["1234.560", "unconfirmed", "1234.58"]);
  });

  it("parity finds each flipped bit", () => {
    const sent = withParity(dsmr2());
    const [right] = read(dsmr2());
    expect(verdictsIn(sent)).toEqual([right]);
    for (let bit = 0; bit < 8 * sent.length; bit++) {
      const flipped = sent.map((byte, index) => (index === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte));
      // A flip can only lose the telegram's start or end, or come after its end.
      for (const verdict of verdictsIn(flipped))
        if (verdict !== "damaged" && verdict !== "wrong-crc") expect(verdict).toEqual(right);
    }
  });
});

describe("the parser", () => {
  it("gives the same for any pieces, after any noise and any part of a telegram", () => {
    const whole = bytesOf(dsmr5());
    const junk = fc.oneof(
      fc.uint8Array({ maxLength: 400 }),
      fc.tuple(fc.nat(whole.length), fc.nat(whole.length - 8)).map(([start, end]) => whole.subarray(start, end)),
    );
    const property = fc.property(
      junk,
      junk,
      fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 }),
      (first, second, sizes) => {
        const stream = Buffer.concat([first, whole, second, whole]);
        const verdicts = [];
        const parser = judgingParser((verdict) => verdicts.push(verdict));
        for (let start = 0, piece = 0; start < stream.length; piece++) {
          const end = start + sizes[piece % sizes.length];
          parser.push(stream.subarray(start, end));
          start = end;
        }
        expect(verdicts.filter((verdict) => typeof verdict !== "string")).toEqual([DSMR5_VALUES, DSMR5_VALUES]);
      },
    );
    fc.assert(property, SEEDED);
  });

  const damage = fc.array(
    fc.tuple(fc.nat(), fc.nat(3), fc.string({ unit: fc.constantFrom(..."0179.()*/!\r\nkK\xaf\0"), maxLength: 3 })),
    { minLength: 1, maxLength: 4 },
  );
  const damaged = (telegram: string, edits) =>
    edits.reduce(
      (text, [at, cut, put]) => text.slice(0, at % text.length) + put + text.slice((at % text.length) + cut),
      telegram,
    );

  it("never takes a wrong value from a damaged telegram that has a CRC", () => {
    const property = fc.property(damage, (edits) => {
      const verdicts = read(damaged(dsmr5(), edits), dsmr5());
      for (const verdict of verdicts) if (typeof verdict !== "string") expect(verdict).toEqual(DSMR5_VALUES);
      expect(verdicts.at(-1)).toEqual(DSMR5_VALUES);
    });
    fc.assert(property, { ...SEEDED, numRuns: 1500 });
  });

  it("gives only numbers and times, whatever a telegram with a right CRC holds", () => {
    const property = fc.property(damage, (edits) => {
      for (const verdict of read(withCrc(damaged(dsmr5().slice(0, -6), edits)))) {
        for (const [name, value] of typeof verdict === "string" ? [] : Object.entries(verdict)) {
          expect(value).toMatch(isCounter(name) ? /^(0|[1-9]\d*)(\.\d+)?$/ : /^\d{12}[SW]?$/);
        }
      }
    });
    fc.assert(property, { ...SEEDED, numRuns: 1500 });
  });
});

describeWithReference("real meters' telegrams", "P1_CAPTURES", (folder) => {
  const expected = Object.entries(JSON.parse(readFileSync(join(folder, "expected.json"), "utf8")));
  const counters = (verdict) =>
    typeof verdict === "string"
      ? { error: verdict }
      : {
          values: Object.fromEntries(
            Object.entries(verdict).flatMap(([name, value]) => (isCounter(name) ? [[name, Number(value)]] : [])),
          ),
        };

  it.each(expected)("%s", (file, outcome) => {
    expect(verdictsIn(readFileSync(join(folder, file))).map(counters)).toEqual(
      outcome.error === "incomplete" ? [] : [outcome],
    );
  });

  it("give the same in one stream", () => {
    const stream = Buffer.concat(expected.map(([file]) => readFileSync(join(folder, file))));
    const outcomes = expected.map(([, outcome]) => outcome).filter(({ error }) => error !== "incomplete");
    expect(verdictsIn(stream).map(counters)).toEqual(outcomes);
  });
});
