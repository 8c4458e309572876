import { execFileSync } from "node:child_process";
import { appendFileSync, cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, it } from "vitest";
import { findSdk } from "../../host-tools/build/sdk.js";
import { BOARD_FOLDER } from "../../host-tools/build/stage.js";
import { loadFirmware } from "../../host-tools/flash/firmware/load-firmware.js";
import { PACKAGE_ROOT } from "../../host-tools/package-root.js";
import { writeBuiltImages } from "../device/esp32/support/built-images.js";
import { expectADayOfSht3x, SHT3X_EXAMPLE } from "../device/esp32/support/sht3x-day.js";
import { runTwomes, scratchFolder } from "../support/cli.js";

const sdk = findSdk();

/** A user's project, with a copy of the package under node_modules and a space in its path. */
function userProject() {
  const folder = join(scratchFolder(), "my study");
  const installed = join(folder, "node_modules/twomes");
  for (const name of ["package.json", "dist", "device", "protocol"]) {
    cpSync(join(PACKAGE_ROOT, name), join(installed, name), { recursive: true });
  }
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(installed, "node_modules"));
  const check = (...args: string[]) => {
    const command = [join(installed, "dist/host-tools/bin/twomes.js"), "build", "--check", ...args];
    return execFileSync(process.execPath, command, { cwd: folder, encoding: "utf8", stdio: "pipe" });
  };
  return { folder, installed, check, write: (name: string, text: string) => writeFileSync(join(folder, name), text) };
}

describe("twomes build --check", () => {
  it.each(["esp32", "esp32s3", "esp32c3"])("passes for the %s, with the SHT3x example", async (chip) => {
    const { stdout, stderr } = await runTwomes([
      "build",
      "--check",
      "--target",
      chip,
      "--sensors",
      SHT3X_EXAMPLE,
      "--json",
    ]);
    expect(stdout && JSON.parse(stdout), stderr).toMatchObject({ checked: true, chip });
  });

  it("passes without any of the parts that can be left out", async () => {
    const { status, stderr } = await runTwomes(["build", "--check", "--without", "ble,p1,scd4x"]);
    expect(status, stderr).toBe(0);
  });

  it("takes a user's sensors and an untyped driver, and writes nothing there", () => {
    const { folder, check, write } = userProject();
    write(
      "my sensors.ts",
      `import type { Sensor } from "twomes/sensor"; import Si7020 from "embedded:sensor/Humidity-Temperature/SI7020";
      export default [{ property: "roomTemp", intervalS: 60, read: () => new Si7020({}).sample() }] satisfies Sensor[];`,
    );
    write("drivers.json", '{ "include": "$(MODDABLE)/modules/drivers/sensors/si7020/manifest.json" }');
    expect(() => check("--sensors", "my sensors.ts")).toThrow(/No manifest has the module embedded:sensor/);
    expect(check("--sensors", "my sensors.ts", "--manifest", "drivers.json")).toContain("links for the esp32");
    expect(readdirSync(folder)).toEqual(["drivers.json", "my sensors.ts", "node_modules"]);
  });

  it("fails at a type error, at a second Wi-Fi driver, and at an object that is not frozen", () => {
    const { installed, check, write } = userProject();
    write(
      "typo.ts",
      'import type { Sensor } from "twomes/sensor"; export default [{ interval: 5 }] satisfies Sensor[];',
    );
    expect(() => check("--sensors", "typo.ts")).toThrow(/typo.ts\(1,\d+\): error/);
    write("all-io.json", '{ "include": "$(MODDABLE)/modules/io/manifest.json" }');
    expect(() => check("--manifest", "all-io.json")).toThrow(/second Wi-Fi driver/);
    appendFileSync(join(installed, "device/esp32/main.ts"), "export const thawed = { a: 1 };");
    expect(() => check()).toThrow(/device\/esp32\/main-joined: thawed.*not frozen/);
  });
});

// No ESP-IDF is needed: the SDK's real make files drive compilers that compile nothing.
it("twomes build collects the images that a stand-in for ESP-IDF leaves", async () => {
  const idf = writeBuiltImages(scratchFolder(), "esp32");
  const tools = join(idf, "tools");
  mkdirSync(tools);
  const scripts = {
    git: "echo v6.0",
    python: "true",
    "xtensa-esp32-elf-gcc": 'echo "$*" >> "$IDF_PATH/compiled"; for last; do :; done; touch "$last"',
    "xtensa-esp32-elf-ar": 'touch "$2"',
    "xtensa-esp32-elf-objdump": 'test -e "$2"',
    "idf.py": `mkdir -p build/config build/bootloader build/partition_table && touch build/config/sdkconfig.h
      printf '%s\\n' "$*" >> "$IDF_PATH/calls"
      test "$2" = build || exit 0
      touch build/xs_esp32.elf && cp partitions.csv sdkconfig.mc "$IDF_PATH" && cp "$IDF_PATH/xs_esp32.bin" build
      cp "$IDF_PATH/bootloader.bin" build/bootloader && cp "$IDF_PATH/partition-table.bin" build/partition_table`,
  };
  for (const [name, script] of Object.entries(scripts))
    writeFileSync(join(tools, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });

  const cwd = scratchFolder();
  const env = { IDF_PATH: idf, PATH: `${tools}${delimiter}${process.env.PATH}` };
  const { status, stderr } = await runTwomes(["build", "--firmware-version", "7.1"], {
    cwd,
    env,
  });
  expect(status, stderr).toBe(0);
  expect(loadFirmware(join(cwd, "firmware"))).toMatchObject({ version: "7.1" });
  const given = (name: string) => readFileSync(join(idf, name), "utf8");
  expect(given("calls")).toMatch(/^-n reconfigure .*IDF_TARGET=esp32 .*\n-n build\n$/);
  expect(given("compiled")).toMatch(/,-D\w+=twomes_advertise,-D\w+=twomes_add_service .*bleserver\.c /);
  expect(given("compiled")).toMatch(/-DTF_PSA_CRYPTO_USER_CONFIG_FILE=<mbedtls\/esp_config.h>.*tls-client\.c /);
  expect(given("partitions.csv")).toContain("journal");
  expect(given("sdkconfig.mc")).toMatch(/^CONFIG_BT_NIMBLE_ENABLED=y$.*^CONFIG_ESP_TASK_WDT_PANIC=y$.*VER="7.1"/ms);
});

it("the SDK's record of a BLE connection starts as native/ble.c assumes", () => {
  const source = readFileSync(join(sdk.folder, "modules/io/ble/server/esp32/bleserver.c"), "utf8");
  const fields = source.match(/struct BLEGATTServerConnectionRecord \{([^}]*)/)?.[1]?.match(/(\*|uint16_t )\w+;/g);
  expect(fields?.slice(0, 4)).toEqual(["*next;", "*server;", "*obj;", "uint16_t conn_handle;"]);
});

it("native/ble.c lets the SDK hear only of phones that it has a record of", () => {
  const [standIns, program] = [join(PACKAGE_ROOT, "test/sdk/nimble"), join(scratchFolder(), "phones")];
  execFileSync("cc", ["-I", standIns, join(standIns, "phones.c"), join(BOARD_FOLDER, "native/ble.c"), "-o", program]);
  expect(execFileSync(program, { encoding: "utf8" }).trimEnd().split("\n")).toEqual([
    "MTU before the connection: +1 access 1 -1",
    "access before the connection: +2 access 2 -2",
    "a link that lives after a failed connection: +3 access 3 -3",
    "the same, in the middle of a session: +3 access 3 access 3 -3",
    "a link that fails after an access: +3 access 3 -3",
    "one phone too many: +1 +2 +3 refused -1 +4 access 4 access 3",
  ]);
});

it("the SHT3x example runs in the simulator on the SDK's own driver", () => expectADayOfSht3x(sdk.folder));
