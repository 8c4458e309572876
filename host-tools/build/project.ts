import { appendFileSync, cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { FirmwareBuild } from "../../device/core/board.js";
import type { ChipName } from "../../flash-formats/chips.js";
import { TwomesError } from "../../protocol/errors.js";
import { bundle } from "./bundle.js";
import { PARTS, type Part } from "./parts.js";
import { runTool, type Sdk } from "./sdk.js";
import { BOARD_FOLDER, stageFirmware, stageSensors } from "./stage.js";

const NAME = "twomes";
const WARNING_ABOUT_US = /^### warning: (device|protocol)\//;

export interface ProjectOptions {
  readonly chip: ChipName;
  readonly firmware: FirmwareBuild;
  readonly sensorsFile?: string;
  /** A manifest that brings in the sensors' drivers. */
  readonly driversManifest?: string;
  readonly without?: readonly Part[];
  /** Whose rules the radio keeps to. */
  readonly country?: string;
}

/** The firmware as a project of the SDK, in a folder of its own: nothing is written in our package or in the SDK. */
export class Project {
  readonly #folder: string;
  readonly #env: NodeJS.ProcessEnv;
  readonly #imports: ReadonlySet<string>;

  constructor(folder: string, sdk: Sdk, options: ProjectOptions) {
    const { chip, firmware, sensorsFile, driversManifest, without = [], country } = options;
    this.#folder = folder;
    // The SDK's named targets would also claim the button, the LED and most of the memory.
    // `make` need not watch the manifests, and could not if the path of the user's has a space.
    this.#env = { ...sdk.env, ESP32_SUBCLASS: chip, MAKEFLAGS: "MANIFEST=" };

    // A copy, as `make` cannot take the space that the package's path may have.
    const board = join(folder, "board");
    cpSync(BOARD_FOLDER, board, { recursive: true });
    for (const file of without.flatMap((part) => PARTS[part].others)) {
      writeFileSync(join(board, file), file.endsWith(".json") ? "{}" : "");
    }
    const version = `CONFIG_APP_PROJECT_VER_FROM_CONFIG=y\nCONFIG_APP_PROJECT_VER="${firmware.version}"\n`;
    appendFileSync(join(board, "sdkconfig.defaults"), version);

    const sources = join(folder, NAME);
    const sensors = sensorsFile ? stageSensors(sensorsFile, sources) : undefined;
    this.#imports = sensors?.imports ?? new Set();
    const manifest = {
      include: [join(board, "manifest.json"), ...(driversManifest ? [driversManifest] : [])],
      modules: { ...bundle(sources, stageFirmware(sources, without)), ...sensors?.modules },
      config: { ...firmware, country, sensorsModule: sensors && Object.keys(sensors.modules)[0] },
    };
    writeFileSync(join(sources, "manifest.json"), JSON.stringify(manifest));
  }

  /** Where the SDK's make files leave the images. */
  get imageFolder(): string {
    return join(this.#folder, "bin/esp32/release", NAME);
  }

  get #makeFolder(): string {
    return join(this.#folder, "tmp/esp32/release", NAME);
  }

  /** Compiles, preloads and links the JavaScript, which needs no ESP-IDF. */
  async link(): Promise<void> {
    await this.#configure([]);
    this.#checkModules();
    const noIdf = join(this.#folder, "no-idf");
    mkdirSync(noIdf, { recursive: true });
    const make = ["make", "-f", join(this.#makeFolder, "makefile"), join(this.#makeFolder, "mc.xs.c")] as const;
    const printed = await runTool(this.#env, [...make, `IDF_PATH=${noIdf}`, "IDF_VERSION=none", "SDKCONFIG_H="]);
    const warnings = printed.filter((line) => WARNING_ABOUT_US.test(line));
    if (warnings.length) {
      throw new TwomesError("link-warning", `These would cost RAM on the chip:\n${warnings.join("\n")}`);
    }
  }

  /** Only `build`: the SDK's default target also flashes whatever board it finds. */
  async compile(onLine: (line: string) => void): Promise<void> {
    await this.#configure(["-m", "-t", "build"], onLine);
  }

  #configure(args: string[], onLine?: (line: string) => void): Promise<string[]> {
    const manifest = join(this.#folder, NAME, "manifest.json");
    return runTool(this.#env, ["mcconfig", "-p", "esp32", "-o", this.#folder, ...args, manifest], onLine);
  }

  /** The sensors are loaded only on the chip, so the linker would not miss a driver. */
  #checkModules(): void {
    const makefile = readFileSync(join(this.#makeFolder, "makefile"), "utf8");
    const has = (specifier: string) => makefile.includes(`$(MODULES_DIR)/${specifier.replace(/^(\w+):/, "~.$1/")}.xsb`);
    const missing = [...this.#imports].filter((specifier) => !has(specifier));
    if (missing.length) {
      const cure = "Give --manifest a manifest that includes the driver's own. npm packages do not run on the chip.";
      throw new TwomesError("missing-driver", `No manifest has the module ${missing.join(", ")}. ${cure}`);
    }
    if (has("setup/network")) {
      const cure = "Include only the manifests of the drivers, not manifest_net.json or modules/io/manifest.json.";
      throw new TwomesError("second-wifi-driver", `Your manifest brings in a second Wi-Fi driver. ${cure}`);
    }
  }
}
