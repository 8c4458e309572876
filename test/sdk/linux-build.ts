import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundle } from "../../host-tools/build/bundle.js";
import { findSdk, runTool } from "../../host-tools/build/sdk.js";
import { BOARD_FOLDER, stageFirmware, stageSensors } from "../../host-tools/build/stage.js";
import { PACKAGE_ROOT } from "../../host-tools/package-root.js";
import { MBEDTLS_INCLUDES, MBEDTLS_LIBRARIES, NETWORK_SOURCES } from "../device/esp32/internet/support/native-build.js";

/** Kept between runs, as compiling the engine takes a minute. */
const folder = fileURLToPath(new URL("../../node_modules/.cache/twomes-linux", import.meta.url));

const NATIVE = join(BOARD_FOLDER, "native");
/** The firmware's C that needs only sockets and mbedTLS. linux/*.c stands in for the rest. */
const PORTABLE_SOURCES = [
  ...NETWORK_SOURCES,
  ...["net-xs.c", "crypto.c", "update-checks.c"].map((name) => join(NATIVE, name)),
];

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
    modules: {
      "*": PORTABLE_SOURCES,
      ...bundle(sources, stageFirmware(sources)),
      ...example("sensors.ts"),
      ...example("sensors.sim.ts"),
    },
  };
  writeFileSync(join(sources, "manifest.json"), JSON.stringify(manifest));
  await runTool(env, ["mcconfig", "-p", "x-cli-lin", "-o", folder, join(sources, "manifest.json")]);

  const made = join(folder, "tmp/lin/release/twomes");
  const additions = [
    // This platform's make file forgets to strip the engine, which the chip's does.
    "PRELOADS += $(STRIPS)",
    `C_FLAGS += -O1 -I${NATIVE} ${MBEDTLS_INCLUDES.join(" ")}`,
    `LIBRARIES += ${MBEDTLS_LIBRARIES.join(" ")} -Wl,--wrap=fxAllocateChunks`,
  ];
  writeFileSync(join(made, "additions.mk"), `${additions.join("\n")}\n`);
  // `make` knows neither our headers nor which mbedTLS it used last.
  for (const source of PORTABLE_SOURCES) rmSync(join(made, `${basename(source)}.o`), { force: true });
  const makeFiles = ["makefile", "additions.mk"].flatMap((name) => ["-f", join(made, name)]);
  await runTool(env, ["make", `-j${availableParallelism()}`, ...makeFiles]);
}
