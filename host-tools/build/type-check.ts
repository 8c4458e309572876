import { readdirSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { TwomesError } from "../../protocol/errors.js";
import { PACKAGE_ROOT } from "../package-root.js";
import { readSensorFields } from "./sensor-fields.js";
import { formatDiagnostics, isRelative } from "./source-files.js";
import { BOARD_FOLDER, FIRMWARE_ENTRY } from "./stage.js";

const CANNOT_FIND_MODULE = 2307;
/** Those of other platforms, and of globals that this firmware does not set up. */
const FOREIGN_TYPINGS = /^(global\.|mcpack\.|console\.|pebble|piu|web)/;

function sdkTypings(sdkFolder: string): string[] {
  const folder = join(sdkFolder, "typings");
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  const wanted = names.filter((name) => name.endsWith(".d.ts") && !FOREIGN_TYPINGS.test(name));
  return [join(sdkFolder, "xs/includes/xs.d.ts"), ...wanted.map((name) => join(folder, name))];
}

/** Most of the SDK's drivers have no typings. Whether one exists is seen when it is linked. */
function isUntypedDriver({ code, file, start = 0 }: ts.Diagnostic): boolean {
  if (code !== CANNOT_FIND_MODULE || !file || file.fileName.startsWith(join(PACKAGE_ROOT, "device"))) return false;
  return !isRelative(file.text.slice(start + 1));
}

/** Checks the firmware, and a user's sensors, against the SDK's own typings. Gives their properties, if it can tell. */
export function checkTypes(sdkFolder: string, sensorsFile: string | undefined): string[] | undefined {
  const sensorType = join(PACKAGE_ROOT, "device/core/index.ts");
  const sources = [
    FIRMWARE_ENTRY,
    join(BOARD_FOLDER, "typings/beyond-sdk.d.ts"),
    ...(sensorsFile ? [sensorsFile] : []),
  ];
  const program = ts.createProgram([...sources, ...sdkTypings(sdkFolder)], {
    strict: true,
    noEmit: true,
    allowJs: true,
    allowImportingTsExtensions: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2025,
    module: ts.ModuleKind.Preserve,
    lib: ["lib.es2025.d.ts"],
    types: [],
    paths: { "twomes/sensor": [sensorType] },
  });
  const faults = ts.getPreEmitDiagnostics(program).filter((fault) => !isUntypedDriver(fault));
  if (faults.length) throw new TwomesError("type-error", `The type check failed:\n${formatDiagnostics(faults)}`);
  const file = sensorsFile && program.getSourceFile(sensorsFile);
  if (!file) return [];
  const fields = readSensorFields(program.getTypeChecker(), file);
  if (fields.faults.length) throw new TwomesError("bad-sensors", `The sensors are wrong:\n${fields.faults.join("\n")}`);
  return fields.properties;
}
