import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { TWOMES_PARTITIONS } from "../../../flash-formats/partition-table.js";
import { writeFirmwareFolder } from "../../../host-tools/build/firmware-folder.js";
import { findSdk } from "../../../host-tools/build/sdk.js";
import { BOARD_FOLDER, stageFirmware, stageSensors } from "../../../host-tools/build/stage.js";
import { loadFirmware } from "../../../host-tools/flash/firmware/load-firmware.js";
import { writeBuiltImages } from "../../device/esp32/support/built-images.js";
import { runTwomes, scratchFolder } from "../../support/cli.js";

const boardFile = (name: string) => readFileSync(join(BOARD_FOLDER, name), "utf8");

describe("the project's files", () => {
  it("have the partition table that the lab tools know", () => {
    const numbers: Record<string, number> = { app: 0, data: 1, ota: 0, nvs: 2, ota_0: 0x10, ota_1: 0x11 };
    const rows = boardFile("partitions.csv").match(/^[^#\n].*/gm) ?? [];
    const partitions = rows.map((row) => {
      const [name, ...cells] = row.split(/, */);
      const [type, subtype, offset, size, flags = 0] = cells.map((cell) => numbers[cell] ?? Number(cell));
      return { name, type, subtype, offset, size, flags };
    });
    expect(partitions).toEqual(TWOMES_PARTITIONS);
  });

  it("define in C just the functions that the firmware calls", () => {
    const files = readdirSync(BOARD_FOLDER, { recursive: true, encoding: "utf8" });
    const names = (ending: RegExp, pattern: RegExp) =>
      new Set(files.flatMap((name) => (ending.test(name) && boardFile(name).match(pattern)) || []));
    const inHeaders = names(/\.h$/, /twomes_\w+/g);
    const defined = [...names(/\.c$/, /twomes_\w+/g)].filter((name) => !inHeaders.has(name));
    expect(new Set(defined)).toEqual(names(/\.(ts|json)$/, /twomes_\w+/g));
  });

  it("list in manifest.json every folder that the firmware reaches", () => {
    const { modules } = stageFirmware(scratchFolder());
    const reached = Object.keys(modules).map((name) => `${dirname(name)}/*`);
    expect(Object.keys(JSON.parse(boardFile("../../manifest.json")).modules)).toEqual(expect.arrayContaining(reached));
  });
});

it("stages a user's files under names that make can take, and finds what they need of the SDK", () => {
  const folder = join(scratchFolder(), "my study #1");
  mkdirSync(folder);
  const source = `import type { Sensor } from "twomes/sensor"; import I2C from "embedded:io/i2c";
    import { a } from "./één.js"; import { b } from '../b'; export default [I2C, a, b] as Sensor[];`;
  writeFileSync(join(folder, "my sensors.ts"), source);
  writeFileSync(join(folder, "één.ts"), 'export { b as a } from "../b.js";');
  writeFileSync(join(folder, "../b.js"), "export const b = 1;");
  const { modules, imports } = stageSensors(join(folder, "my sensors.ts"), scratchFolder());
  const [entry, plain, accented] = Object.keys(modules);
  expect([entry, plain, accented, ...imports]).toEqual([
    "sensors/0-my-sensors-ts",
    "sensors/1-b-js",
    "sensors/2---n-ts",
    "embedded:io/i2c",
  ]);
  expect(readFileSync(modules[`${entry}`] as string, "utf8")).toContain(
    `from "${accented}";\nimport { b } from '${plain}'`,
  );
});

describe("the firmware folder", () => {
  it.each([
    ["esp32", 0x1000],
    ["esp32s3", 0],
    ["esp32c3", 0],
  ] as const)("for the %s is one that flash takes", (chip, bootloaderOffset) => {
    const out = join(scratchFolder(), "new/firmware");
    const { images } = writeFirmwareFolder(writeBuiltImages(scratchFolder(), chip), out, chip, "2.0.0");
    expect(images.map(({ offset }) => offset)).toEqual([bootloaderOffset, 0x8000, 0x10000]);
    expect(loadFirmware(out)).toMatchObject({ version: "2.0.0" });
  });

  it.each([
    ["left no app", (built: string) => rmSync(join(built, "xs_esp32.bin")), /xs_esp32.bin is missing/],
    ["left half an app", (built: string) => writeFileSync(join(built, "xs_esp32.bin"), "\xe9"), /no ESP32 image/],
    ["was for another chip", (built: string) => writeBuiltImages(built, "esp32c3"), /not for the esp32/],
    ["is too large for its slot", (built: string) => writeBuiltImages(built, "esp32", 0x1c0000), /do not fit/],
  ])("is still one that flash takes after a build that %s", (_, spoil, reason) => {
    const [built, out] = [writeBuiltImages(scratchFolder(), "esp32"), scratchFolder()];
    writeFirmwareFolder(built, out, "esp32", "1");
    spoil(built);
    expect(() => writeFirmwareFolder(built, out, "esp32", "2")).toThrow(reason);
    expect(loadFirmware(out)).toMatchObject({ version: "1" });
  });
});

describe("without an SDK", () => {
  it("twomes build says how to install one", async () => {
    const { status, stderr } = await runTwomes(["build", "--check"], { env: { MODDABLE: "" } });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/MODDABLE is not set.*xs-dev setup/)]);
  });

  it("a wrong folder and unbuilt tools are told apart", () => {
    const folder = scratchFolder();
    expect(() => findSdk({ MODDABLE: folder })).toThrow("holds no SDK");
    mkdirSync(join(folder, "modules/io/ble/server/esp32"), { recursive: true });
    expect(() => findSdk({ MODDABLE: folder })).toThrow("tools are not built");
  });
});
