import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import ts from "typescript";
import { PACKAGE_ROOT } from "../package-root.js";
import { PARTS, type Part } from "./parts.js";
import { isRelative, resolveImport, transpile } from "./source-files.js";

// Given TypeScript, the SDK starts one compiler for each file, which takes minutes. So it is given JavaScript.

export const BOARD_FOLDER = join(PACKAGE_ROOT, "device/esp32");
export const FIRMWARE_ENTRY = join(BOARD_FOLDER, "main.ts");

export interface StagedModules {
  /** The `modules` of a manifest. The entry comes first. */
  readonly modules: Record<string, string>;
  /** The modules that the SDK has to supply. */
  readonly imports: ReadonlySet<string>;
}

/** Writes the entry, and all that it reaches, as JavaScript modules into `folder`. */
function stage(
  entry: string,
  folder: string,
  nameOf: (path: string, index: number) => string,
  leftOut: readonly string[] = [],
): StagedModules {
  const names = new Map([[entry, nameOf(entry, 0)]]);
  const modules: Record<string, string> = {};
  const imports = new Set<string>();
  for (const [path, name] of names) {
    let code = leftOut.includes(path) ? "export default undefined;" : transpile(path, ts.ModuleKind.ES2022);
    for (const { fileName: specifier, pos } of ts.preProcessFile(code).importedFiles.toReversed()) {
      if (!isRelative(specifier)) {
        imports.add(specifier);
        continue;
      }
      const imported = resolveImport(specifier, path);
      if (!names.has(imported)) names.set(imported, nameOf(imported, names.size));
      code = code.slice(0, pos + 1) + names.get(imported) + code.slice(pos + 1 + specifier.length);
    }
    const file = join(folder, `${name}.js`);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, code);
    modules[name] = file;
  }
  return { modules, imports };
}

export function stageFirmware(folder: string, without: readonly Part[] = []): StagedModules {
  const leftOut = without.map((part) => join(BOARD_FOLDER, PARTS[part].module));
  return stage(FIRMWARE_ENTRY, folder, (path) => relative(PACKAGE_ROOT, path).replace(/\.ts$/, ""), leftOut);
}

/** A user's files may lie anywhere and be called anything, which `make` could not take. */
export function stageSensors(file: string, folder: string): StagedModules {
  return stage(file, folder, (path, index) => `sensors/${index}-${basename(path).replace(/\W/g, "-")}`);
}
