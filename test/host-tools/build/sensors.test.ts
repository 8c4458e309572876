import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { loadSensors } from "../../../host-tools/build/load-sensors.js";
import { expectADayOfSht3x } from "../../device/esp32/support/sht3x-day.js";
import { scratchFolder } from "../../support/cli.js";

function project(files: Record<string, string | Buffer>) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return { folder, load: (sdkFolder = "") => loadSensors(join(folder, "mine.ts"), sdkFolder) };
}

const exporting = (value: string) => `export default [{ property: "p", intervalS: 60, read: () => ${value} }];`;

it("runs the SHT3x example in the simulator, with no SDK", () => expectADayOfSht3x(""));

it.each([
  ["a byte order mark", Buffer.from(`\ufeff${exporting('"°C"')}`)],
  ["UTF-16", Buffer.from(`\ufeff${exporting('"°C"')}`, "utf16le")],
])("loads a file saved with %s", (_, text) => {
  expect(project({ "mine.ts": text }).load()[0]?.read()).toBe("°C");
});

it("refuses a file in a Windows code page, rather than garble its text", () => {
  expect(project({ "mine.ts": Buffer.from(exporting('"°C"'), "latin1") }).load).toThrow("not UTF-8");
});

it("has the CRC of Sensirion's data sheet", () => {
  const source = `import CRC8 from "crc"; ${exporting("new CRC8(0x31, 0xff).checksum([0xbe, 0xef])")}`;
  expect(project({ "mine.ts": source }).load()[0]?.read()).toBe(0x92);
});

it("prefers the SDK's driver to a stand-in, and puts stand-ins under it", () => {
  const { folder, load } = project({
    "mine.ts": `import driver from "embedded:sensor/X"; import { unit } from "./lib/unit.js"; ${exporting("driver + unit")}`,
    "lib/unit.ts": 'export const unit: string = "!";',
    "mine.sim.ts": 'export default { "embedded:sensor/X": "stand-in", "embedded:io/i2c": "bus" };',
    "sdk/modules/drivers/sensors/x/manifest.json": '{ "modules": { "embedded:sensor/X": "./x" } }',
    "sdk/modules/drivers/sensors/x/x.js": 'import bus from "embedded:io/i2c"; export default "real " + bus;',
  });
  expect([load()[0]?.read(), load(join(folder, "sdk"))[0]?.read()]).toEqual(["stand-in!", "real bus!"]);
});

it.each([
  ["export const sensors = [];", /not an array of sensors/],
  ['export default [{ property: "p" }];', /not an array of sensors/],
  ["export default [\n{,];", /mine.ts\(2,2\): error/],
  ['import x from "./gone.js"; export default x;', /imports .\/gone.js, which does not exist/],
  ['import x from "embedded:io/spi"; export default x;', /no module embedded:io\/spi.*mine.sim.ts/],
  ["await 1; export default [];", /mine.ts.*await/],
])("says what is wrong with %j", (source, reason) => {
  expect(project({ "mine.ts": source }).load).toThrow(reason);
});
