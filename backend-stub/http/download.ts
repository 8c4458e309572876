import { type FileHandle, writeFile } from "node:fs/promises";
import { Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import {
  type DownloadEnd,
  FRAME_HEADER_BYTES,
  FRAME_KINDS,
  FRAMES_TYPE,
  type LeftOut,
} from "../../protocol/api/export.js";
import { namelessFile } from "../database/scratch.js";
import { logFailure } from "./errors.js";

/** Proxies give up on a server that is silent for a minute or so. */
export const SIGN_OF_LIFE_MS = 5000;
/** A client of the first release waits 30 s for the headers. */
const MAX_SPOOL_MS = 20_000;

type Chunks = AsyncGenerator<Uint8Array | string>;

export interface Download {
  readonly name: string;
  readonly type: string;
  /** Either made while it is sent, or first made whole. */
  readonly content: Chunks | (() => Promise<FileHandle>);
  /** Read once all content is out. */
  readonly leftOut?: LeftOut;
}

/** Return this from a route. A client that asks for frames can tell a whole download from a cut one through any proxy. */
export async function sendDownload(
  reply: FastifyReply,
  { name, type, content, leftOut = {} }: Download,
): Promise<Readable> {
  const { headers, raw } = reply.request;
  reply.headers({ "cache-control": "no-store", "x-accel-buffering": "no" });
  const send = (chunks: Chunks): Readable => Readable.from(chunks, { objectMode: false });
  if (headers.accept?.includes(FRAMES_TYPE)) {
    reply.type(FRAMES_TYPE);
    return send(framed(reply, typeof content === "function" ? onceMade(content) : content, leftOut));
  }

  reply.type(type).header("content-disposition", `attachment; filename="${name}"`);
  if (typeof content === "function") return send(plain(reply, await withLength(reply, await content())));
  // HTTP/1.0, which nginx speaks by default, has no chunks. Only a length tells its end from a broken connection.
  return send(plain(reply, raw.httpVersion === "1.0" ? await spooled(reply, content) : content));
}

async function* framed(reply: FastifyReply, chunks: Chunks, leftOut: LeftOut): Chunks {
  let bytes = 0;
  try {
    for await (const chunk of logged(reply, withPauses(chunks))) {
      const data = frame(chunk === undefined ? FRAME_KINDS.wait : FRAME_KINDS.data, chunk ?? "");
      bytes += data.length - FRAME_HEADER_BYTES;
      yield data;
    }
    yield frame(FRAME_KINDS.end, JSON.stringify({ bytes, left_out: leftOut } satisfies DownloadEnd));
  } catch (error) {
    if (!reply.raw.headersSent) throw error;
    yield frame(FRAME_KINDS.failure, logFailure(error, reply.request).message);
  }
}

async function* plain(reply: FastifyReply, chunks: Chunks): Chunks {
  try {
    yield* logged(reply, chunks);
  } catch (error) {
    if (reply.raw.headersSent) logFailure(error, reply.request);
    throw error;
  }
}

async function* logged<Chunk>({ request }: FastifyReply, chunks: AsyncIterable<Chunk>): AsyncGenerator<Chunk> {
  const entry = { method: request.method, route: request.routeOptions.url };
  let isAbandoned = false;
  try {
    for await (const chunk of chunks) {
      isAbandoned = true;
      yield chunk;
      isAbandoned = false;
    }
    request.log.info({ ...entry, status: 200 }, "answered");
  } finally {
    if (isAbandoned) request.log.warn(entry, "the connection closed before the download was whole");
  }
}

/** Gives undefined whenever the next chunk takes long. */
async function* withPauses(chunks: Chunks): AsyncGenerator<Uint8Array | string | undefined> {
  try {
    for (let next = chunks.next(); ; ) {
      let timer: NodeJS.Timeout | undefined;
      const pause = new Promise<undefined>((resolve) => {
        timer = setTimeout(() => resolve(undefined), SIGN_OF_LIFE_MS);
      });
      const step = await Promise.race([next, pause]).finally(() => clearTimeout(timer));
      if (step?.done) return;
      yield step?.value;
      if (step) next = chunks.next();
    }
  } finally {
    await chunks.return(undefined);
  }
}

function frame(kind: number, content: Uint8Array | string): Buffer {
  const bytes = Buffer.concat([
    Buffer.alloc(FRAME_HEADER_BYTES, kind),
    typeof content === "string" ? Buffer.from(content) : content,
  ]);
  bytes.writeUInt32BE(bytes.length - FRAME_HEADER_BYTES, 1);
  return bytes;
}

async function* onceMade(make: () => Promise<FileHandle>): Chunks {
  yield* (await make()).createReadStream();
}

async function withLength(reply: FastifyReply, file: FileHandle): Promise<Chunks> {
  reply.header("content-length", (await file.stat()).size);
  return contentOf(reply, file);
}

/** The file closes with the answer, even if nothing was read. */
function contentOf(reply: FastifyReply, file: FileHandle, rest?: Chunks): Chunks {
  const close = (): void => void Promise.allSettled([file.close(), rest?.return(undefined)]);
  if (reply.raw.destroyed) close();
  else reply.raw.once("close", close);
  return (async function* () {
    yield* file.createReadStream({ start: 0 });
    if (rest) yield* rest;
  })();
}

/** Learns the length by writing all to a file first. What takes longer than a client waits goes out without one. */
async function spooled(reply: FastifyReply, chunks: Chunks): Promise<Chunks> {
  const file = await namelessFile((path) => writeFile(path, ""));
  try {
    for (
      const deadlineMs = performance.now() + MAX_SPOOL_MS;
      performance.now() < deadlineMs && !reply.raw.destroyed;
    ) {
      const { done, value } = await chunks.next();
      if (done) return await withLength(reply, file);
      await file.writeFile(value);
    }
    return contentOf(reply, file, chunks);
  } catch (error) {
    await Promise.allSettled([file.close(), chunks.return(undefined)]);
    throw error;
  }
}
