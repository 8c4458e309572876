import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { assignSets } from "../../../host-tools/labels/assign-sets.js";
import { changedSetRecord } from "../../../host-tools/labels/prepare-sets.js";
import { readSetRecord, writeSetRecord } from "../../../host-tools/labels/set-record.js";
import { readSetsFile } from "../../../host-tools/labels/sets-file.js";
import { fileWith, fixture, labDevice, labWith } from "../tables/support.js";

const [BOILER, AIR, TEST] = ["OpenTherm-Monitor", "CO2-meter-SCD4x", "Generic-Test"];
const TYPES = [BOILER, AIR, TEST];
const NO_SETS = { sets: [], setAside: [] };

const wantedOf = async (text: string) => (await readSetsFile(fileWith(text), TYPES)).wanted;
const namesIn = ({ sets }) => sets.map(({ devices }) => devices.map(({ name }) => name.slice(-1)).join(""));

describe("a file of sets", () => {
  it.each([
    ["a row for each device", `pseudonym,device_type\n812345,${BOILER}\n800001,${TEST}\n812345,${AIR}\n812345,${AIR}`],
    ["a column of counts", `Aantal;Type;Pseudoniem\n;${BOILER};812.345\n2,0;${AIR};812.345\n1;${TEST};800.001`],
    ["a list in a cell", `pseudonym,devices\n812345,"opentherm monitor, 2 x CO₂-meter-SCD4x"\n800001,${TEST}`],
    ["a list over lines", `pseudonym,devices\n812345,"${BOILER}\n${AIR} x2"\n800001,${TEST}`],
    ["numbered columns", `pseudonym,Device 1,Device 2,Device 3\n812345,${BOILER},${AIR},${AIR}\n800001,${TEST},,`],
    ["a column for each type", `pseudonym,name,${TYPES.join()}\n812345,Jansen,x,2,0\n800001,Bakker,,-,yes`],
  ])("may have %s", async (_title, text) => {
    expect(await wantedOf(text)).toEqual([
      { pseudonym: 812345, deviceTypes: [BOILER, AIR, AIR] },
      { pseudonym: 800001, deviceTypes: [TEST] },
    ]);
  });

  it.each([
    [
      `pseudonym;device_type;hoeveel\n812345;${AIR};2`,
      /"hoeveel", and holds counts. Read it with --column "count=hoeveel"/,
    ],
    [`pseudonym,${AIR},P1 meter\n812346,1,1`, /"P1 meter", .* none of the types OpenTherm-Monitor, CO2/],
    [`pseudonym,${AIR},ketel\n812346,1,x`, /"ketel", .* none of the types/],
    [`pseudonym,device_type,P1 meter\n812346,${AIR},ja`, /"P1 meter", .* none of the types/],
    [`pseudonym,device_type,extra\n812346,${AIR},${BOILER}`, /"extra", and holds device types/],
  ])("stops at an unread column that asks for devices (%#)", async (text, message) => {
    await expect(wantedOf(text)).rejects.toThrow(message);
  });

  it("reads such a column when told to, and passes over addresses and row numbers", async () => {
    const rows = [1, 2, 3].map((number) => `${number};81234${number};${AIR};2;ja;Jansen;${2 * number}`);
    const path = fileWith(["nr;pseudonym;type;stuks;ketel;naam;huisnummer", ...rows].join("\n"));
    const { wanted } = await readSetsFile(path, TYPES, { column: [[BOILER, "ketel"]] });
    expect(wanted[0]).toEqual({ pseudonym: 812341, deviceTypes: [AIR, AIR, BOILER, BOILER] });
    expect(await wantedOf(`pseudonym;type;huisnummer\n812345;${AIR};2`)).toEqual([
      { pseudonym: 812345, deviceTypes: [AIR] },
    ]);
  });

  it("asks before it takes a count of residents for a count of devices", async () => {
    const heading = "Aantal (bewoners)";
    const path = fileWith(`pseudonym,device_type,${heading}\n812345,${AIR},2`);
    const typesWith = async (options) => (await readSetsFile(path, TYPES, options)).wanted[0].deviceTypes;
    await expect(typesWith({})).rejects.toThrow(`"${heading}", and may not count devices`);
    expect(await typesWith({ ignoreColumn: [heading] })).toEqual([AIR]);
    expect(await typesWith({ column: [["count", heading]] })).toEqual([AIR, AIR]);
  });

  it("reads a count with other brackets, and says so", async () => {
    expect(await readSetsFile(fileWith(`pseudonym,type,Aantal (per doos)\n812345,${AIR},2`), TYPES)).toEqual({
      wanted: [{ pseudonym: 812345, deviceTypes: [AIR, AIR] }],
      notes: [expect.stringContaining('"Aantal (per doos)" is read as count')],
    });
  });

  it("finds its header above a row that names more types than the header has columns", async () => {
    const wanted = await wantedOf(`pseudonym,type 1,type 2,type 3\n812345,${TYPES.join()}`);
    expect(wanted).toEqual([{ pseudonym: 812345, deviceTypes: TYPES }]);
  });

  it("may have a pseudonym merged over its rows", async () => {
    expect((await readSetsFile(fixture("sets.xlsx"), TYPES)).wanted).toEqual([
      { pseudonym: 812345, deviceTypes: [BOILER, AIR] },
      { pseudonym: 800001, deviceTypes: [TEST] },
    ]);
  });

  it.each([
    [`pseudonym,type\n812345,${AIR}\n,${AIR}`, /Row 3: it has no pseudonym/],
    [`pseudonym,type\n812345,${AIR}\n\npseudonym,type,count\n812346,${AIR},2`, /Row 4: this is a second header/],
    ["pseudonym,type\n812345,", /Row 2: it has no device type/],
    ["pseudonym,type\n812345,OpenTerm-Monitor", /Row 2, column B .*OpenTherm-Monitor is nearest/],
    [`pseudonym,type,count\n812345,${AIR},1.5`, /Row 2, column C .* whole number/],
    [`pseudonym,type,count\n812345,${AIR},1.000`, /Row 2, column C .* whole number/],
    ["pseudonym,name\n812345,Jansen", /Row 1: no column is headed device_type/],
    [`pseudonym,${BOILER},CO2-meter-SCD41\n812345,1,1`, /Row 1: column C is headed "CO2-meter-SCD41"/],
  ])("gets a message with row and cause (%#)", async (text, message) => {
    await expect(wantedOf(text)).rejects.toThrow(message);
  });
});

describe("assigning devices", () => {
  const devices = [BOILER, AIR, AIR, BOILER].map((deviceType, index) => labDevice(index + 1, { deviceType }));
  const first = { pseudonym: 811111, deviceTypes: [AIR, BOILER] };

  it("keeps every earlier assignment, however the file and the lab grow", () => {
    const types = fc.array(fc.constantFrom(...TYPES), { minLength: 1, maxLength: 3 });
    const set = fc.record({ pseudonym: fc.integer({ min: 800_000, max: 800_007 }), deviceTypes: types });
    const file = fc.uniqueArray(set, { selector: ({ pseudonym }) => pseudonym, maxLength: 5 });
    const stable = fc.property(fc.array(file, { maxLength: 4 }), (files) => {
      let record = NO_SETS;
      for (const [round, wanted] of files.entries()) {
        // Each round's devices sort before all earlier ones.
        const lab = Array.from({ length: 45 * (round + 1) }, (_, n) =>
          labDevice(999 - n, { deviceType: TYPES[n % 3] }),
        );
        const next = assignSets(wanted, lab, record);
        for (const { pseudonym, devices } of record.sets) {
          expect(next.record.sets.find((set) => set.pseudonym === pseudonym).devices).toEqual(
            expect.arrayContaining(devices),
          );
        }
        for (const [index, { deviceTypes }] of wanted.entries()) {
          expect(next.sets[index].devices.slice(0, deviceTypes.length).map((each) => each.deviceType)).toEqual(
            deviceTypes,
          );
        }
        const names = next.record.sets.flatMap((set) => set.devices);
        expect(new Set(names).size).toBe(names.length);
        expect(assignSets(wanted, lab, next.record).record).toEqual(next.record);
        record = next.record;
      }
    });
    fc.assert(stable, { seed: 6, numRuns: 40 });
  });

  it("says how many of each type are missing", () => {
    const wanted = [first, { pseudonym: 822222, deviceTypes: [AIR, AIR, AIR, BOILER, TEST] }];
    expect(() => assignSets(wanted, devices, NO_SETS)).toThrow(
      `${AIR}: 2 devices missing\n  ${TEST}: 1 device missing\n`,
    );
  });

  it("takes registered devices first, and none whose flashing did not finish", () => {
    const lab = [labDevice(1, { flashedAt: undefined }), labDevice(2, { registeredWith: undefined }), labDevice(3)];
    expect(namesIn(assignSets([{ pseudonym: 811111, deviceTypes: [TEST, TEST] }], lab, NO_SETS))).toEqual(["32"]);
  });

  it("keeps a device that the file no longer asks for, and says so", () => {
    const again = assignSets(
      [{ ...first, deviceTypes: [BOILER] }],
      devices,
      assignSets([first], devices, NO_SETS).record,
    );
    expect(namesIn(again)).toEqual(["12"]);
    expect(again.notes).toEqual([expect.stringContaining("--release TWOMES-000002")]);
  });

  it("replaces a device that is set aside, and frees a released set", () => {
    const { lab } = labWith(devices);
    writeSetRecord(lab, assignSets([first], devices, NO_SETS).record);
    const replaced = assignSets([first], devices, changedSetRecord(lab, { setAside: ["000002"] }));
    expect(namesIn(replaced)).toEqual(["31"]);
    writeSetRecord(lab, replaced.record);
    const other = [{ ...first, pseudonym: 822222 }];
    expect(() => assignSets(other, devices, readSetRecord(lab))).toThrow(`${AIR}: 1 device missing`);
    expect(namesIn(assignSets(other, devices, changedSetRecord(lab, { release: ["811111"] })))).toEqual(["31"]);
    expect(namesIn(assignSets(other, devices, changedSetRecord(lab, { release: ["twomes-000002"] })))).toEqual(["24"]);
  });

  it("reads format 1, and refuses a later or a damaged record", () => {
    const { lab } = labWith([]);
    const path = lab.preparePath("sets.json");
    writeSetRecord(lab, NO_SETS);
    expect(JSON.parse(readFileSync(path, "utf8")).format).toBe(1);
    writeFileSync(path, '{"format":1,"sets":[{"pseudonym":811111,"devices":["TWOMES-000004"]}],"setAside":[]}');
    expect(namesIn(assignSets([first], devices, readSetRecord(lab)))).toEqual(["24"]);
    writeFileSync(path, '{"format":2}');
    expect(() => readSetRecord(lab)).toThrow("later release");
    writeFileSync(path, '{"format":1,"sets":[');
    expect(() => readSetRecord(lab)).toThrow("damaged");
  });
});
