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

/** For formats whose syntax is ASCII, such as PEM and JSON. Windows may save those with a mark, or as UTF-16. */
export function textIn(bytes: Buffer): string {
  const start = bytes.toString("hex", 0, 2);
  const encoding = /^fffe|00$/.test(start) ? "utf-16le" : /^feff|^00/.test(start) ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding).decode(bytes);
}
