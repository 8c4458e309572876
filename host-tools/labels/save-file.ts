import { existsSync, readFileSync, renameSync, statSync } from "node:fs";
import { dirname, join, parse } from "node:path";
import { TwomesError } from "../../protocol/errors.js";
import { makePrivateFolder, writePrivateFile } from "../flash/private-file.js";

function freeNameBeside(path: string): string {
  const { dir, name, ext } = parse(path);
  for (let number = 1; ; number++) {
    const candidate = join(dir, `${name}.earlier-${number}${ext}`);
    if (!existsSync(candidate)) return candidate;
  }
}

/** Writes for the owner alone. A different file of that name is kept under another, which is returned. */
export function saveKeepingEarlier(path: string, contents: Uint8Array): string | undefined {
  makePrivateFolder(dirname(path));
  const found = statSync(path, { throwIfNoEntry: false });
  if (found && !found.isFile()) throw new TwomesError("not-a-file", `${path} is not a file. Give another --out.`);
  const keptAs = found?.size && !readFileSync(path).equals(contents) ? freeNameBeside(path) : undefined;
  if (keptAs) renameSync(path, keptAs);
  writePrivateFile(path, contents);
  return keptAs;
}
