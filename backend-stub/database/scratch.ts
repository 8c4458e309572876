import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { type FileHandle, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { tryLock } from "./file-lock.js";

const PREFIX = "twomes-backup-";
const COPY = "backup.db";
const LOCK = "lock";

/** Gives a temporary file that `write` made. It has lost its name by then, so it goes with its handle or the process. */
export async function namelessFile(write: (path: string) => Promise<void>): Promise<FileHandle> {
  const folder = mkdtempSync(join(tmpdir(), PREFIX));
  let unlock: (() => void) | undefined;
  try {
    unlock = tryLock(join(folder, LOCK));
    await write(join(folder, COPY));
    return await open(join(folder, COPY), "r+");
  } finally {
    unlock?.();
    // Windows may refuse while the copy is open. The next start removes it then.
    await rm(folder, { recursive: true, force: true }).catch(() => {});
  }
}

/** Removes the copies of servers that were killed while they wrote one. Erasure would never reach them. */
export function removeAbandonedCopies(): void {
  const isOurs = (name: string): boolean => name.startsWith(PREFIX) && name.length === PREFIX.length + 6;
  for (const name of namesIn(tmpdir()).filter(isOurs)) {
    const folder = join(tmpdir(), name);
    const files = namesIn(folder);
    if (!files.includes(COPY) || !files.every((file) => file.startsWith(COPY) || file === LOCK)) continue;
    try {
      const unlock = tryLock(join(folder, LOCK));
      if (!unlock) continue;
      unlock();
      rmSync(folder, { recursive: true, force: true });
    } catch {
      // It is another user's, or its server has just finished.
    }
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
