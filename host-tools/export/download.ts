import { randomUUID } from "node:crypto";
import { createWriteStream } from "node:fs";
import { rename, rm, stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import type { Output } from "../cli/command.js";

const PROGRESS_EVERY_MS = 2000;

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
    throw new TwomesError("cut-short", "The download was cut short, and is incomplete. Try again.", { cause: error });
  } finally {
    clearInterval(progress);
  }
}

/** The file appears only once it is whole, and is readable by its owner alone. Gives its size in bytes. */
export async function saveWhole(chunks: Chunks, path: string): Promise<number> {
  const existing = await stat(path).catch(() => undefined);
  // A pipe or /dev/null must be written to, not replaced.
  const draft = existing && !existing.isFile() ? undefined : `${path}.${randomUUID().slice(0, 8)}.part`;
  const file = createWriteStream(draft ?? path, { mode: 0o600, flush: draft !== undefined });
  try {
    await pipeline(chunks, file);
    if (draft) await rename(draft, path);
    return file.bytesWritten;
  } catch (error) {
    if (draft) await rm(draft, { force: true });
    if (error instanceof TwomesError) throw error;
    throw new TwomesError("write", `Cannot write ${path} (${messageOf(error)}). Check its folder and the free space.`);
  }
}
