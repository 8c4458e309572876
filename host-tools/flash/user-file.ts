import { readFileSync } from "node:fs";
import { messageOf } from "../../protocol/errors.js";
import { systemCodeOf } from "../../protocol/system-code.js";
import { encodingOf } from "../text-encoding.js";
import { FlashError } from "./flash-error.js";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "you have no permission",
};

export function readUserFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (cause) {
    const code = systemCodeOf(cause);
    throw new FlashError("bad-file", `Cannot read ${path}: ${REASONS[code] ?? messageOf(cause)}.`, { cause });
  }
}

/** Gives undefined for a file that is not JSON in Unicode. The parser's own message would quote it, secrets and all. */
export function readJsonFile(path: string): unknown {
  const bytes = readUserFile(path);
  // A guess at a code page could change a token.
  if (encodingOf(bytes) === "windows-1252") return undefined;
  try {
    return JSON.parse(new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes));
  } catch {
    return undefined;
  }
}
