import { isBuiltin } from "node:module";
import { posix } from "node:path";
import ts from "typescript";

/** What each folder may import besides itself. Every arrow points towards protocol/. */
const MAY_IMPORT: Record<string, readonly string[]> = {
  protocol: [],
  "flash-formats": ["protocol"],
  "device/core": ["protocol"],
  "device/esp32": ["protocol", "device/core"],
  client: ["protocol"],
  web: ["protocol", "client"],
  "backend-stub": ["protocol"],
  simulator: ["protocol", "flash-formats", "device/core", "client", "backend-stub"],
  "host-tools": ["protocol", "flash-formats", "device/core", "client", "backend-stub", "simulator"],
};

const RUNS_WITHOUT_NODE = ["protocol", "flash-formats", "device/core", "device/esp32", "client", "web"];

export const SOURCE_FOLDERS: readonly string[] = Object.keys(MAY_IMPORT);

const folderOf = (path: string): string | undefined => SOURCE_FOLDERS.find((folder) => path.startsWith(`${folder}/`));

/** Takes each source file's text by its path from the project's root, and gives one line for each broken rule. */
export function findImportFaults(sources: ReadonlyMap<string, string>): string[] {
  const importsByPath = new Map([...sources].map(([path, text]) => [path, importsOf(path, text)]));
  const faults: string[] = [];

  for (const [path, { files, packages }] of importsByPath) {
    const folder = folderOf(path) ?? "";
    const allowed = [folder, ...(MAY_IMPORT[folder] ?? [])];
    for (const file of files) {
      if (!allowed.includes(folderOf(file) ?? file)) faults.push(`${path} may not import ${file}`);
    }
    if (folder === "device/esp32" || !RUNS_WITHOUT_NODE.includes(folder)) continue;
    for (const name of packages.filter(isBuiltin)) faults.push(`${path} must run without Node, but imports ${name}`);
  }

  // A set's iterator also visits what is added on the way.
  const onTheChip = new Set([...sources.keys()].filter((path) => path.startsWith("device/")));
  for (const path of onTheChip) {
    const { files = [], packages = [] } = importsByPath.get(path) ?? {};
    for (const file of files) onTheChip.add(file);
    if (folderOf(path) === "device/esp32") continue;
    for (const name of packages) faults.push(`${path} goes onto the chip, but imports ${name}`);
  }
  return faults;
}

function importsOf(path: string, text: string): { files: string[]; packages: string[] } {
  const names = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
  return {
    files: names
      .filter((name) => name.startsWith("."))
      .map((name) => posix.join(posix.dirname(path), name).replace(/\.js$/, ".ts")),
    packages: names.filter((name) => !name.startsWith(".")),
  };
}
