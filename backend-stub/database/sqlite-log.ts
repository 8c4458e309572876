// SQLite applies whatever log lies beside a file. So each commit counts the header's `user_version` up, from a random
// start, and a log belongs to the file whose count it continues. The layouts are those of sqlite.org/fileformat.html.
import { closeSync, existsSync, openSync, readSync, renameSync, statSync } from "node:fs";
import { TwomesError } from "../../protocol/errors.js";

const FILE = { headerBytes: 100, writeVersionAt: 18, userVersionAt: 60, walVersion: 2 };
const LOG = { headerBytes: 32, pageSizeAt: 8, saltAt: 16 };
const FRAME = { headerBytes: 24, saltAt: 8 };

export const logOf = (path: string): string => `${path}-wal`;

/** Only while this process has no connection to the file: reading it would drop SQLite's locks. */
export function refuseForeignLog(path: string): void {
  if (sizeOf(logOf(path)) <= LOG.headerBytes || sizeOf(path) < FILE.headerBytes) return;
  const header = reading(path, (read) => read(0, FILE.headerBytes));
  const count = header.readInt32BE(FILE.userVersionAt);
  const logged = loggedCounts(logOf(path));
  const continues = logged.size === 0 || logged.has(count) || logged.has((count + 1) | 0);
  if (continues && header[FILE.writeVersionAt] === FILE.walVersion) return;
  throw new TwomesError(
    "foreign-log",
    `${logOf(path)} is the log of another database than ${path}, and would damage it. If you copied a backup there, ` +
      `move the log and ${path}-shm away. If not, put back the file that the log belongs to.`,
  );
}

/** SQLite would delete the log of a file that has gone, and it may hold the last uploads. Gives its new path. */
export function keepOrphanedLog(path: string): string | undefined {
  if (sizeOf(path) > 0 || sizeOf(logOf(path)) <= LOG.headerBytes) return undefined;
  let number = 1;
  while (existsSync(`${logOf(path)}.orphan-${number}`)) number++;
  const kept = `${logOf(path)}.orphan-${number}`;
  renameSync(logOf(path), kept);
  return kept;
}

function loggedCounts(log: string): Set<number> {
  const logBytes = sizeOf(log);
  return reading(log, (read) => {
    const header = read(0, LOG.headerBytes);
    const frameBytes = FRAME.headerBytes + header.readUInt32BE(LOG.pageSizeAt);
    const counts = new Set<number>();
    for (let at = LOG.headerBytes; at + frameBytes <= logBytes; at += frameBytes) {
      const frame = read(at, FRAME.headerBytes + FILE.headerBytes);
      // What follows is left from before the log started again.
      if (frame.readBigUInt64BE(FRAME.saltAt) !== header.readBigUInt64BE(LOG.saltAt)) break;
      if (frame.readUInt32BE(0) === 1) counts.add(frame.readInt32BE(FRAME.headerBytes + FILE.userVersionAt));
    }
    return counts;
  });
}

function reading<Result>(path: string, work: (read: (at: number, length: number) => Buffer) => Result): Result {
  const file = openSync(path, "r");
  try {
    return work((at, length) => {
      const bytes = Buffer.alloc(length);
      readSync(file, bytes, 0, length, at);
      return bytes;
    });
  } finally {
    closeSync(file);
  }
}

function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}
