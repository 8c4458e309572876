import { readFileSync } from "node:fs";
import { messageOf } from "../../protocol/errors.js";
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
    const code = cause instanceof Error && "code" in cause ? String(cause.code) : "";
    throw new FlashError("bad-file", `Cannot read ${path}: ${REASONS[code] ?? messageOf(cause)}.`, { cause });
  }
}

/** Windows may save text with a byte-order mark, or as UTF-16. The text must start with an ASCII character. */
export function textIn(bytes: Buffer, { fatal = false } = {}): string {
  const start = bytes.toString("hex", 0, 2);
  const encoding = /^fffe|00$/.test(start) ? "utf-16le" : /^feff|^00/.test(start) ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding, { fatal }).decode(bytes);
}

/** Gives undefined for a file that is not JSON in Unicode. The parser's own message would quote it, secrets and all. */
export function readJsonFile(path: string): unknown {
  const bytes = readUserFile(path);
  try {
    return JSON.parse(textIn(bytes, { fatal: true }));
  } catch {
    return undefined;
  }
}
