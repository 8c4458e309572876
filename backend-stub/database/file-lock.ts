import { closeSync, openSync, rmSync, statSync } from "node:fs";
import { DatabaseSync } from "@photostructure/sqlite";

const SQLITE_BUSY = 5;

/**
 * Gives the function that unlocks and removes the file, or undefined if another holds it. Node has no file locks, so this
 * is SQLite's: it holds between processes and within one, and the system frees it when its holder dies.
 */
export function tryLock(path: string): (() => void) | undefined {
  createPrivately(path);
  const inode = inodeOf(path);
  const holder = new DatabaseSync(path);
  try {
    holder.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
  } catch (error) {
    holder.close();
    if (isBusy(error)) return undefined;
    throw error;
  }
  if (inodeOf(path) !== inode) {
    // Its last holder removed it just now.
    holder.close();
    return tryLock(path);
  }
  return () => {
    // Windows removes no file that is open.
    if (process.platform === "win32") holder.close();
    try {
      if (inodeOf(path) === inode) rmSync(path);
    } catch {
      // The next holder takes it as it is.
    }
    if (holder.isOpen) holder.close();
  };
}

/** Leaves an existing file unopened, as closing it would drop this process's locks on it. */
export function createPrivately(path: string): void {
  if (inodeOf(path) === undefined) closeSync(openSync(path, "a", 0o600));
}

export function inodeOf(path: string): number | undefined {
  return statSync(path, { throwIfNoEntry: false })?.ino;
}

export function isBusy(error: unknown): boolean {
  // The binding's errors need not be of this realm.
  const code = typeof error === "object" && error !== null && "errcode" in error ? Number(error.errcode) : 0;
  return (code & 0xff) === SQLITE_BUSY;
}
