import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { compileFunction } from "node:vm";
import ts from "typescript";
import type { AnySensor } from "../../device/core/sensors/sensor.js";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { isFile, isRelative, resolveImport, transpile } from "./source-files.js";

type Exports = Record<string, unknown>;

/** The SDK's `crc` is C, and most drivers for Sensirion's sensors import it. */
class Crc8 {
  readonly #polynomial: number;
  readonly #initial: number;
  #value: number;

  constructor(polynomial: number, initial = 0) {
    this.#polynomial = polynomial;
    this.#initial = this.#value = initial;
  }

  reset(): this {
    this.#value = this.#initial;
    return this;
  }

  checksum(bytes: Uint8Array): number {
    for (const byte of bytes) {
      this.#value ^= byte;
      for (let bit = 0; bit < 8; bit++) {
        this.#value = ((this.#value << 1) ^ (this.#value & 0x80 ? this.#polynomial : 0)) & 0xff;
      }
    }
    return this.#value;
  }
}

/** The default exports of the SDK's modules that need no hardware. A simulated sensor is never waited for. */
const BUILT_IN: Exports = { crc: Crc8, timer: { delay: () => undefined } };

/** Finds a sensor's driver in the installed SDK, by the name that its manifest gives it. */
function findSdkDriver(sdkFolder: string, specifier: string): string | undefined {
  const drivers = join(sdkFolder, "modules/drivers/sensors");
  if (!ts.sys.directoryExists(drivers)) return undefined;
  for (const manifest of readdirSync(drivers)
    .map((name) => join(drivers, name, "manifest.json"))
    .filter(isFile)) {
    const source: unknown = JSON.parse(readFileSync(manifest, "utf8")).modules?.[specifier];
    if (typeof source !== "string") continue;
    const path = source.replace("$(MODDABLE)", sdkFolder).replace("$(MODULES)", join(sdkFolder, "modules"));
    return [`${resolve(dirname(manifest), path)}.js`].find(isFile);
  }
  return undefined;
}

function compile(path: string): ReturnType<typeof compileFunction> {
  const code = transpile(path, ts.ModuleKind.CommonJS);
  try {
    return compileFunction(code, ["exports", "require"], { filename: path });
  } catch (cause) {
    throw new TwomesError("bad-sensors", `${path} cannot run in the simulator: ${messageOf(cause)}`, { cause });
  }
}

/**
 * Loads a sensor file on Node, for the simulator. For `NAME.ts`, the default export of `NAME.sim.ts` stands in for
 * hardware: it maps a module's name to that module's default export. With an SDK, a sensor's real driver comes first.
 */
export function loadSensors(file: string, sdkFolder = process.env.MODDABLE): readonly AnySensor[] {
  const path = resolve(file);
  if (!isFile(path)) throw new TwomesError("bad-sensors", `There is no sensor file ${file}.`);
  const standInsPath = path.replace(/(\.[jt]s)?$/, ".sim.ts");
  const loaded = new Map<string, Exports>();
  let standIns = BUILT_IN;

  function load(source: string): Exports {
    let exports = loaded.get(source);
    if (exports) return exports;
    exports = {};
    loaded.set(source, exports);
    const run = compile(source);
    run(exports, (specifier: string) =>
      isRelative(specifier) ? load(resolveImport(specifier, source)) : loadSdkModule(specifier),
    );
    return exports;
  }

  function loadSdkModule(specifier: string): Exports {
    const driver = sdkFolder && findSdkDriver(resolve(sdkFolder), specifier);
    if (driver) return load(driver);
    if (Object.hasOwn(standIns, specifier)) return { __esModule: true, default: standIns[specifier] };
    const cure = `Add a stand-in to ${standInsPath}: export default { "${specifier}": … }`;
    throw new TwomesError("bad-sensors", `The simulator has no module ${specifier}. ${cure}`);
  }

  if (isFile(standInsPath)) standIns = Object.assign({}, BUILT_IN, load(standInsPath).default);
  const sensors = load(path).default;
  if (Array.isArray(sensors) && sensors.every((sensor) => typeof sensor?.read === "function")) return sensors;
  const cure = "Write: export default [{ property, intervalS, read }]";
  throw new TwomesError("bad-sensors", `The default export of ${file} is not an array of sensors. ${cure}`);
}
