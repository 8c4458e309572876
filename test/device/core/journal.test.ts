import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Journal } from "../../../device/core/journal/journal.js";
import { checksum, Trust } from "../../../device/core/journal/record.js";
import { decodeValue, encodeValue } from "../../../device/core/journal/value-codec.js";
import { SECTOR_BYTES } from "../../../flash-formats/binary.js";
import { fromHex, toHex } from "../../../protocol/bytes.js";
import { NorFlash } from "../../../simulator/nor-flash.js";
import { SeededRandom } from "../../../simulator/random.js";
import { datedJournal, fill, HEARTBEATS, ORIGIN_S, pendingIn, releaseAll, valuesIn } from "./support/journal.js";
import { meterDaysHeld } from "./support/meter-days.js";
import { counting } from "./support/rig.js";

const PARTITION_BYTES = 0x70000;
const sectors = (count: number) => new NorFlash(count * SECTOR_BYTES);

describe("values", () => {
  it("keep their exact spelling", () => {
    const texts = fc.oneof(fc.string({ unit: "binary", maxLength: 60 }), fc.stringMatching(/^[-+.,e0-9]{0,40}$/));
    fc.assert(
      fc.property(texts, (text) => decodeValue(encodeValue(text), 0) === text),
      { seed: 1, numRuns: 500, examples: [[""], ["20.10"], ["007"], ["-0"], ["ÿ"], ["\0"], ["x".repeat(250)]] },
    );
  });

  it.each(["x".repeat(251), "1".repeat(251), "€".repeat(84)])("are refused beyond 250 bytes (%#)", (text) => {
    expect(() => encodeValue(text)).toThrow("longer than 250 bytes");
  });
});

describe("the format", () => {
  // Journals in homes hold these bytes. They must open in every later release.
  const VERSION_1 =
    "54574a0100000000000000000000ffffffffffffffffffffff" +
    "0d7e3f00000000000000000000000000" +
    "0e7d240000000000686561727462656174" +
    "03409d00001f" +
    "0d7ebd00000000030000000078e76802" +
    "0d7d0e010a000000726f6f6d54656d70" +
    "0541fc2901b20a10" +
    "09405d5502ff6f6b20e29c93";
  const VERSION_2 =
    "54574a0200000000000000000000ffffffffffffffffffffff" +
    "117f4e0000000000000000000000000000e10b5e" +
    "0e7d240000000000686561727462656174" +
    "03406100001f" +
    "117e5500000000030000000078e7680202e10b5e" +
    "0d7d0e010a000000726f6f6d54656d70" +
    "0541782901b20a10" +
    "0940345502ff6f6b20e29c93" +
    "087d79822c010000676173" +
    "077d13422c0100006174" +
    "12426f06070001880e000ce8c0010004c8dea5fe06" +
    "07425d0607d8040ad804" +
    "0242ad0600";
  const SAMPLES = [
    { property: "heartbeat", fixedIntervalS: 0, unixS: ORIGIN_S, value: "1" },
    { property: "roomTemp", fixedIntervalS: 10, unixS: ORIGIN_S + 300, value: "-20.10" },
    { property: "heartbeat", fixedIntervalS: 0, unixS: ORIGIN_S + 600, value: "ok ✓" },
  ];
  const READ = ["gas", "at"].map((property) => ({ property, fixedIntervalS: 300 }));
  const READS = [
    ["12.340", "260105101500W"],
    ["12.345", "260105102000W"],
    ["12.345", "260105102500W"],
  ];

  const write = (flash: NorFlash) => {
    const journal = new Journal(flash);
    journal.append(HEARTBEATS, 0, encodeValue("1"));
    journal.setOrigin(ORIGIN_S, Trust.confirmed, 3);
    journal.append({ property: "roomTemp", fixedIntervalS: 10 }, 300, encodeValue("-20.10"));
    journal.append(HEARTBEATS, 600, encodeValue("ok ✓"));
    for (const [index, values] of READS.entries()) journal.appendRead(READ, 900 + 300 * index, values);
  };
  const opened = (hex: string) => {
    const flash = sectors(3);
    flash.bytes.set(fromHex(hex) ?? []);
    return new Journal(flash);
  };

  // An update can be rolled back. Before changing these bytes, make the firmware write them until it is confirmed.
  it("is written as version 2, which every image that can be rolled back to reads", () => {
    const flash = sectors(3);
    write(flash);
    expect(toHex(flash.bytes).replace(/(ff)+$/, "")).toBe(VERSION_2);
  });

  it("opens version 2", () => {
    const read = READS.flatMap((values, index) =>
      values.map((value, place) => ({ ...READ[place], unixS: ORIGIN_S + 900 + 300 * index, value })),
    );
    expect(pendingIn(opened(VERSION_2))).toMatchObject([...SAMPLES, ...read]);
  });

  it("opens version 1", () => {
    expect(pendingIn(opened(VERSION_1))).toMatchObject(SAMPLES);
  });

  it("uses CRC-8 with polynomial 0x07, bit for bit", () => {
    const slowly = (bytes: number[]) =>
      bytes.reduce((sum, byte) => {
        let crc = sum ^ byte;
        for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x80 ? 0x07 : 0)) & 0xff;
        return crc;
      }, 0);
    for (let byte = 0; byte < 256; byte++) expect(checksum(0, 5, Uint8Array.of(byte))).toBe(slowly([1, 5, byte]));
  });
});

describe("capacity", () => {
  it("is more than a year of heartbeats, and then the oldest go and are counted", () => {
    const flash = new NorFlash(PARTITION_BYTES);
    const journal = datedJournal(flash);
    fill(journal, 1, 365 * 144);
    expect(journal.overflowCount).toBe(0);

    fill(journal, 365 * 144 + 1, 70_000);
    const remounted = new Journal(flash);
    expect(remounted.overflowCount).toBeGreaterThan(0);
    expect(remounted.pendingCount).toBeGreaterThan(365 * 144);
    expect(remounted.pendingCount + remounted.overflowCount).toBe(70_000);
    expect(valuesIn(remounted).join()).toBe(counting(remounted.overflowCount + 1, 70_000).join());
  });

  it("is more than 90 days of a smart meter that is read every 300 s, with its heartbeats", () => {
    expect(meterDaysHeld(PARTITION_BYTES)).toBeGreaterThan(90);
  });

  it("does not count released samples as overflow, and wears every sector alike", () => {
    const flash = sectors(5);
    for (let boot = 0; boot < 100; boot++) {
      const journal = datedJournal(flash);
      fill(journal, 1, 200);
      releaseAll(journal);
      expect(journal.overflowCount).toBe(0);
    }
    expect(Math.min(...flash.erasesBySector)).toBeGreaterThan(5);
    expect(Math.max(...flash.erasesBySector) - Math.min(...flash.erasesBySector)).toBeLessThanOrEqual(1);
  });

  it("mounts a full journal from its headers and its last sector", () => {
    const flash = new NorFlash(PARTITION_BYTES);
    fill(datedJournal(flash), 1, 60_000);
    let bytesRead = 0;
    const region = flash.region(0, PARTITION_BYTES);
    const read = (offset: number, length: number) => {
      bytesRead += length;
      return region.read(offset, length);
    };
    expect(new Journal({ ...region, read }).pendingCount).toBeGreaterThan(50_000);
    expect(bytesRead).toBeLessThan(PARTITION_BYTES / 25);
  });

  it("ignores the release of a sample that was pushed out while it was being sent", () => {
    const journal = datedJournal(sectors(3));
    fill(journal, 1, 10);
    const sent = pendingIn(journal).map((sample) => sample.position);
    fill(journal, 11, 1800);
    const before = valuesIn(journal);
    journal.backlog.release(sent);
    expect(valuesIn(journal)).toEqual(before);
    expect(journal.pendingCount).toBe(before.length);
  });
});

describe("foreign flash", () => {
  const fileSystem = (name: string) =>
    new Uint8Array(4 * SECTOR_BYTES).map((_, at) => name.charCodeAt(at % 64) || 0xff);
  it.each([
    ["zeros", new Uint8Array(4 * SECTOR_BYTES)],
    ["a file system", fileSystem("\x01\x01\x01\x01littlefs/config.json")],
    ["a later version of the journal", fileSystem("TWJ\x03")],
    ["the magic alone", fileSystem("TWJ\x01")],
    ...[1, 2, 3].map((seed) => [`random bytes ${seed}`, new SeededRandom(seed).bytes(4 * SECTOR_BYTES)] as const),
  ])("holding %s mounts as empty, and then works", (_, bytes) => {
    const flash = new NorFlash(bytes);
    const journal = new Journal(flash);
    expect([journal.pendingCount, journal.overflowCount, valuesIn(journal), flash.operationCount]).toEqual([
      0,
      0,
      [],
      0,
    ]);
    fill(journal, 1, 1200);
    expect(valuesIn(new Journal(flash))).toEqual(counting(1, 1200));
  });
});

describe("failing flash", () => {
  it("never turns a flipped bit into a wrong value or date, and never harms another sector", () => {
    const flash = sectors(3);
    fill(datedJournal(flash), 1, 600);
    let spared = 0;
    for (let bit = 0; bit < 8 * 200; bit += 3) {
      const damaged = new NorFlash(flash.bytes.slice());
      damaged.bytes[bit >> 3] ^= 1 << (bit & 7);
      const samples = pendingIn(new Journal(damaged));
      expect(samples.filter(({ unixS, value }) => unixS !== ORIGIN_S + 600 * Number(value))).toEqual([]);
      expect(samples.at(-1)?.value).toBe("600");
      if (samples.length >= 599) spared++;
    }
    expect(spared).toBeGreaterThan(250);
  });

  it.each([false, true])("never gives a sample the property of an earlier boot's channel (warm: %s)", (isWarm) => {
    const flash = sectors(3);
    const before = datedJournal(flash);
    before.append({ property: "roomTemp", fixedIntervalS: 0 }, 0, encodeValue("20.5"));
    fill(new Journal(flash, isWarm ? { timeline: before.timeline, nowMs: 1000 } : undefined), 1, 3);
    flash.bytes[Buffer.from(flash.bytes).indexOf("heartbeat")] ^= 1;
    expect(pendingIn(new Journal(flash))).toMatchObject([{ property: "roomTemp", value: "20.5" }]);
  });

  it("moves on to the next sector when a write does not take", () => {
    const flash = sectors(4);
    const journal = datedJournal(flash);
    fill(journal, 1, 5);
    flash.bytes.fill(0x10, 200, 210);
    fill(journal, 6, 50);
    expect(valuesIn(new Journal(flash))).toEqual(counting(1, 50));
  });

  it("keeps what is added after the open sector was damaged, and counts what is gone", () => {
    const flash = sectors(4);
    const journal = datedJournal(flash);
    fill(journal, 1, 20);
    flash.bytes.fill(0x01, 100, 130);
    const readable = releaseAll(journal);
    expect(journal.backlog.writeOffUnreadable()).toBe(20 - readable);
    fill(journal, 21, 25);
    expect(valuesIn(journal)).toEqual(counting(21, 25));
  });
});

describe("dates", () => {
  const errorsS = (journal: Journal) =>
    new Set(pendingIn(journal).map(({ unixS, value }) => unixS && unixS - ORIGIN_S - 600 * Number(value)));

  it("reach back over many sectors, also after a restart", () => {
    const flash = sectors(8);
    const journal = new Journal(flash);
    fill(journal, 1, 2000);
    journal.setOrigin(ORIGIN_S, Trust.confirmed, 2000 * 600);
    expect(errorsS(journal)).toEqual(new Set([0]));
    expect(errorsS(new Journal(flash))).toEqual(new Set([0]));
  });

  it("are not borrowed from another power-on", () => {
    const flash = sectors(8);
    fill(datedJournal(flash), 1, 3);
    fill(new Journal(flash), 1, 1100);
    const journal = datedJournal(flash);
    fill(journal, 1, 2);
    const isDated = pendingIn(journal).map(({ unixS }) => unixS !== undefined);
    expect(isDated).toEqual([true, true, true, ...Array(1100).fill(false), true, true]);
  });

  it("do not move when the clock is corrected later", () => {
    const journal = new Journal(sectors(4));
    fill(journal, 1, 2);
    journal.setOrigin(ORIGIN_S, Trust.provisional, 1200);
    fill(journal, 3, 4);
    journal.setOrigin(ORIGIN_S + 2, Trust.confirmed, 2400);
    fill(journal, 5, 6);
    const before = pendingIn(journal);
    journal.setOrigin(ORIGIN_S + 9, Trust.confirmed, 3600);
    expect(pendingIn(journal)).toEqual(before);
    expect(before.map(({ unixS = 0 }) => (unixS - ORIGIN_S) % 600)).toEqual([0, 0, 0, 0, 2, 2]);
  });

  it("from NTP give way when the server overrules them", () => {
    const journal = new Journal(sectors(6));
    fill(journal, 1, 2);
    journal.setOrigin(ORIGIN_S + 86_400, Trust.provisional, 1200);
    fill(journal, 3, 1500);
    journal.setOrigin(ORIGIN_S, Trust.confirmed, 1500 * 600);
    expect(errorsS(journal)).toEqual(new Set([0]));
  });

  it.each([
    ["the journal's own time line", 0, 1300, 0],
    ["another time line", 1, 1300, undefined],
    ["a timer that has gone back", 0, 1100, undefined],
  ])("cross a reset only if the RTC has run on: %s", (_, timelineShift, nowS, errorS) => {
    const flash = sectors(4);
    const before = new Journal(flash);
    fill(before, 1, 2);
    const journal = new Journal(flash, { timeline: before.timeline + timelineShift, nowMs: 1000 * nowS });
    journal.setOrigin(ORIGIN_S, Trust.confirmed, 1400);
    expect(errorsS(journal)).toEqual(new Set([errorS]));
  });
});

describe("reads of several properties", () => {
  const channels = counting(1, 9).map((number) => ({ property: `p${number}`, fixedIntervalS: 0 }));

  it("keep every value's spelling, whatever came before it", () => {
    const value = fc.oneof(
      fc.constantFrom(undefined, "0", "-0", "0.10", "1e21", "007", "991231235959W", "261301000000S", "off", ""),
      fc.stringMatching(/^-?[0-9]{1,17}(\.[0-9]{1,11})?$/),
      fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
    );
    const reads = fc.array(fc.array(value, { minLength: 9, maxLength: 9 }), { maxLength: 30 });
    const keepsAll = (all: (string | undefined)[][]) => {
      const flash = sectors(4);
      const journal = datedJournal(flash);
      for (const [index, values] of all.entries()) journal.appendRead(channels, 7 * index ** 2, values);
      const given = all.flatMap((values, index) =>
        values.flatMap((text, place) => (text === undefined ? [] : `${7 * index ** 2} p${place + 1} ${text}`)),
      );
      const found = pendingIn(new Journal(flash)).map(
        ({ unixS, property, value: text }) => `${unixS - ORIGIN_S} ${property} ${text}`,
      );
      expect(found.sort()).toEqual(given.sort());
    };
    fc.assert(fc.property(reads, keepsAll), { seed: 1, numRuns: 60 });
  });

  it("are released one value at a time", () => {
    const flash = sectors(3);
    const journal = datedJournal(flash);
    journal.appendRead(channels, 0, counting(1, 9));
    journal.backlog.release(pendingIn(journal).flatMap(({ position }, index) => (index % 2 ? position : [])));
    for (const mounted of [journal, new Journal(flash)]) {
      expect([mounted.pendingCount, valuesIn(mounted)]).toEqual([5, ["1", "3", "5", "7", "9"]]);
    }
  });

  it("never turn a flipped bit into a wrong value or date", () => {
    const flash = sectors(3);
    const journal = datedJournal(flash);
    const valuesAt = (atS: number) => [String(atS * atS), `${atS}.50`];
    const pair = channels.slice(0, 2);
    for (let atS = 1; atS <= 40; atS++) journal.appendRead(pair, atS, valuesAt(atS));
    const isWrong = ({ unixS, property, value }) => value !== valuesAt(unixS - ORIGIN_S)[property === "p1" ? 0 : 1];
    expect(pendingIn(journal)).toHaveLength(80);
    for (let bit = 0; bit < 8 * 200; bit++) {
      const damaged = new NorFlash(flash.bytes.slice());
      damaged.bytes[bit >> 3] ^= 1 << (bit & 7);
      expect(pendingIn(new Journal(damaged)).filter(isWrong), `bit ${bit}`).toEqual([]);
    }
  });
});
