import { randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";

export function makePrivateFolder(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
}

/**
 * Writes a file that only its owner can read, whole or not at all, and returns once it is on disk.
 * Gives false, and writes nothing, if the file exists and may not be replaced.
 */
export function writePrivateFile(path: string, contents: string | Uint8Array, { replace = true } = {}): boolean {
  const draft = join(dirname(path), `.${randomUUID()}`);
  try {
    withFile(draft, "wx", (descriptor) => writeFileSync(descriptor, contents));
    if (replace) renameSync(draft, path);
    else if (!claim(draft, path)) return false;
  } finally {
    rmSync(draft, { force: true });
  }
  // Windows cannot open a folder, and needs no such step.
  if (process.platform !== "win32") withFile(dirname(path), "r");
  return true;
}

/** Of two processes that link to one name, only one succeeds. */
function claim(draft: string, path: string): boolean {
  try {
    linkSync(draft, path);
  } catch {
    if (existsSync(path)) return false;
    // Memory sticks and some shared drives have no links.
    renameSync(draft, path);
  }
  return true;
}

function withFile(path: string, flags: string, use?: (descriptor: number) => void): void {
  const descriptor = openSync(path, flags, 0o600);
  try {
    use?.(descriptor);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
