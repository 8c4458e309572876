import { existsSync, rmSync } from "node:fs";
import { open, readdir, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { cutShort } from "../../client/api/frames.js";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { systemCodeOf } from "../../protocol/system-code.js";
import { type Output, STOP_SIGNALS } from "../cli/command.js";

const PROGRESS_EVERY_MS = 2000;
const ENDING_SIGNALS = [...STOP_SIGNALS, "SIGHUP"] as const;

export type Chunks = AsyncIterable<Uint8Array | string>;

/** Reports a long download's progress, and says what it means if the server's side ends early. */
export async function* watched(download: AsyncIterable<Uint8Array>, output: Output): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  const progress = setInterval(() => output.note(`${(bytes / 1e6).toFixed(0)} MB so far…`), PROGRESS_EVERY_MS).unref();
  try {
    for await (const chunk of download) {
      bytes += chunk.length;
      yield chunk;
    }
  } catch (error) {
    throw error instanceof TwomesError ? error : cutShort("the connection broke", error);
  } finally {
    clearInterval(progress);
  }
}

/** The file appears only once it is whole, and is readable by its owner alone. Gives its size in bytes. */
export async function saveWhole(chunks: Chunks, path: string): Promise<number> {
  const existing = await stat(path).catch(() => undefined);
  // A pipe or /dev/null must be written to, not replaced.
  const draft = existing && !existing.isFile() ? undefined : `${path}.${process.pid}.part`;
  if (draft) await removeAbandonedDrafts(path);
  const removeAndDie = (signal: NodeJS.Signals): void => {
    if (draft) rmSync(draft, { force: true });
    process.kill(process.pid, signal);
  };
  for (const signal of ENDING_SIGNALS) process.once(signal, removeAndDie);
  try {
    const bytes = await writeAll(chunks, draft ?? path, draft !== undefined);
    if (draft) await rename(draft, path);
    return bytes;
  } catch (error) {
    if (draft && existsSync(draft)) rmSync(draft);
    if (error instanceof TwomesError) throw error;
    throw new TwomesError("write", `Cannot write ${path} (${messageOf(error)}). Check its folder and the free space.`);
  } finally {
    for (const signal of ENDING_SIGNALS) process.off(signal, removeAndDie);
  }
}

/** A process that was killed outright could not remove its own. */
async function removeAbandonedDrafts(path: string): Promise<void> {
  for (const name of await readdir(dirname(path)).catch(() => [])) {
    const [, target, pid] = /^(.*)\.(\d{1,7})\.part$/.exec(name) ?? [];
    if (target === basename(path) && hasEnded(Number(pid))) await rm(join(dirname(path), name)).catch(() => {});
  }
}

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return systemCodeOf(error) === "ESRCH";
  }
}

/** The file is closed by the time that this ends, whichever way. */
async function writeAll(chunks: Chunks, path: string, flushes: boolean): Promise<number> {
  const file = await open(path, "w", 0o600);
  try {
    let bytes = 0;
    for await (const chunk of chunks) {
      await file.writeFile(chunk);
      bytes += Buffer.byteLength(chunk);
    }
    if (flushes) await file.sync();
    return bytes;
  } finally {
    await file.close();
  }
}
