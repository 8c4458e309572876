import type { FastifyReply } from "fastify";
import { Refused } from "../refused.js";

/** Any other form, such as several ranges, may be answered with the whole. */
const ONE_RANGE = /^bytes=(?:(\d+)-(\d*)|-(\d+))$/i;

interface ByteRange {
  readonly start: number;
  /** Not included. */
  readonly end: number;
}

/** The part to send, by the request's `Range`. It sets the status and the headers that go with it. */
export function takeRange(reply: FastifyReply, totalBytes: number): ByteRange {
  const { range = "", "if-range": condition } = reply.request.headers;
  const [asked, first, last, suffix] = ONE_RANGE.exec(range) ?? [];
  reply.header("accept-ranges", "bytes");
  const isOutdated = condition !== undefined && condition !== reply.getHeader("etag");
  if (!asked || isOutdated || (last && Number(last) < Number(first))) return { start: 0, end: totalBytes };

  const start = suffix ? Math.max(0, totalBytes - Number(suffix)) : Number(first);
  const end = last ? Math.min(totalBytes, Number(last) + 1) : totalBytes;
  if (start >= totalBytes) {
    reply.header("content-range", `bytes */${totalBytes}`);
    throw new Refused(416, `The range is outside the ${totalBytes} bytes that there are`);
  }
  reply.code(206).header("content-range", `bytes ${start}-${end - 1}/${totalBytes}`);
  return { start, end };
}

/** Return this from a route. It goes out with its length, neither chunked nor compressed. */
export function sendBytes(
  reply: FastifyReply,
  bytes: Uint8Array,
  { type, cacheControl = "no-store" }: { type: string; cacheControl?: string },
): Buffer {
  const { start, end } = takeRange(reply, bytes.length);
  reply.type(type).headers({ "cache-control": cacheControl, "x-content-type-options": "nosniff" });
  return Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start);
}
