import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { CHIP_NAMES, type ChipName } from "../../../flash-formats/chips.js";
import { Project } from "../../../host-tools/build/project.js";
import { findSdk, runTool } from "../../../host-tools/build/sdk.js";
import { BOARD_FOLDER } from "../../../host-tools/build/stage.js";
import { scratchFolder } from "../../support/cli.js";
import { describeWithReference } from "../../support/requires.js";

/** What sdkconfig.defaults asks of that chip. */
function askedOf(chip: ChipName) {
  const paragraphs = readFileSync(join(BOARD_FOLDER, "sdkconfig.defaults"), "utf8").split("\n\n");
  const applying = paragraphs.filter((text) => /^# Only on: (.*)/m.exec(text)?.[1]?.split(" ").includes(chip) ?? true);
  const options = [...applying.join("\n").matchAll(/^CONFIG_(\w+)=(.*)$/gm)];
  return options.map(([, name = "", value]) => ({ name, value: value === "y" || (value !== "n" && Number(value)) }));
}

/** The SDK lays our settings over its own. */
async function mergeSettings(chip: ChipName, folder: string) {
  const sdk = findSdk();
  new Project(folder, sdk, { chip, firmware: { version: "1", builtAtUnixS: 0 } });
  const manifest = join(folder, "twomes/manifest.json");
  await runTool({ ...sdk.env, ESP32_SUBCLASS: chip }, ["mcconfig", "-p", "esp32", "-o", folder, manifest]);
  return join(folder, `tmp/esp32/release/twomes/xsProj-${chip}/sdkconfig.mc`);
}

/** Runs ESP-IDF's generator by itself, which takes no compiler. Also gives the names of all options of that chip. */
function generate(idf: string, chip: ChipName, defaults: string, folder: string) {
  const components = join(idf, "components");
  const listOf = (name: string) => {
    const files = readdirSync(components).map((component) => join(components, component, name));
    const lines = files.filter((file) => existsSync(file)).map((file) => `source "${file}"\n`);
    writeFileSync(join(folder, name), lines.join(""));
    return join(folder, name);
  };
  const env = {
    ...process.env,
    IDF_TARGET: chip,
    IDF_TOOLCHAIN: "gcc",
    IDF_MINIMAL_BUILD: "n",
    COMPONENT_KCONFIGS_SOURCE_FILE: listOf("Kconfig"),
    COMPONENT_KCONFIGS_PROJBUILD_SOURCE_FILE: listOf("Kconfig.projbuild"),
  };
  const python = process.env.IDF_PYTHON_ENV_PATH ? join(process.env.IDF_PYTHON_ENV_PATH, "bin/python") : "python3";
  const [values, menus] = [join(folder, "values.json"), join(folder, "menus.json")];
  const outputs = ["--output", "json", values, "--output", "json_menus", menus];
  const args = ["-m", "kconfgen", "--kconfig", join(idf, "Kconfig"), "--defaults", defaults, ...outputs];
  execFileSync(python, args, { env, cwd: folder, stdio: "pipe" });
  const known = [...readFileSync(menus, "utf8").matchAll(/"name": "(\w+)"/g)].map(([, name]) => name);
  return { values: JSON.parse(readFileSync(values, "utf8")), known: new Set(known) };
}

describeWithReference("the configuration that ESP-IDF generates", "IDF_PATH", (idf) => {
  it.each(CHIP_NAMES)("has every option that we ask of the %s", { timeout: 120_000 }, async (chip) => {
    const folder = scratchFolder();
    const { values, known } = generate(idf, chip, await mergeSettings(chip, folder), folder);
    const asked = askedOf(chip);
    expect(asked).toContainEqual({ name: "BOOTLOADER_APP_ROLLBACK_ENABLE", value: true });
    // An option that is off may be absent, but a misspelt one must not pass for that.
    const got = asked.map(({ name }) => ({
      name,
      value: known.has(name) ? (values[name] ?? false) : "no such option",
    }));
    expect(got).toEqual(asked);
  });
});
