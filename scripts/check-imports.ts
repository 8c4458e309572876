import { readdirSync, readFileSync } from "node:fs";
import { sep } from "node:path";
import { findImportFaults, SOURCE_FOLDERS } from "./import-rules.js";

const paths = SOURCE_FOLDERS.flatMap((folder) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.tsx?$/.test(name))
    .map((name) => `${folder}/${name.replaceAll(sep, "/")}`),
);
const faults = findImportFaults(new Map(paths.map((path) => [path, readFileSync(path, "utf8")])));

console.log(faults.length ? faults.join("\n") : `Imports run one way in all ${paths.length} files.`);
process.exitCode = faults.length ? 1 : 0;
