import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { findSdk, runTool } from "../../host-tools/build/sdk.js";
import { stageFirmware, stageSensors } from "../../host-tools/build/stage.js";
import { PACKAGE_ROOT } from "../../host-tools/package-root.js";

/** Kept between runs, as compiling the engine takes a minute. */
const folder = fileURLToPath(new URL("../../node_modules/.cache/twomes-linux", import.meta.url));

export const LINUX_FIRMWARE = join(folder, "bin/lin/release/twomes");

/** Builds the firmware for the SDK's Linux runtime. */
export default async function buildForLinux() {
  const { env } = findSdk();
  const sources = join(folder, "twomes");
  mkdirSync(sources, { recursive: true });
  const example = (name: string) => stageSensors(join(PACKAGE_ROOT, "examples/sht3x", name), sources).modules;
  const manifest = {
    include: [
      fileURLToPath(new URL("linux/manifest.json", import.meta.url)),
      join(PACKAGE_ROOT, "examples/sht3x/manifest.json"),
    ],
    modules: { ...stageFirmware(sources).modules, ...example("sensors.ts"), ...example("sensors.sim.ts") },
  };
  writeFileSync(join(sources, "manifest.json"), JSON.stringify(manifest));
  await runTool(env, ["mcconfig", "-p", "x-cli-lin", "-o", folder, join(sources, "manifest.json")]);

  const made = join(folder, "tmp/lin/release/twomes");
  // This platform's make file forgets to strip the engine, which the chip's does.
  writeFileSync(join(made, "strip.mk"), "PRELOADS += $(STRIPS)\n");
  await runTool(env, [
    "make",
    `-j${availableParallelism()}`,
    "-f",
    join(made, "makefile"),
    "-f",
    join(made, "strip.mk"),
  ]);
}
