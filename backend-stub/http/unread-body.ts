// What becomes of the body of a request that was refused before it had come in whole. To close on a client that is still
// sending resets the connection, and it may never read its answer. To read all that it sends lets a stranger set the price.
import { finished } from "node:stream";
import type { FastifyReply } from "fastify";

/** Throwing this much away costs next to nothing, and our firmware sends far less. */
export const MAX_DISCARDED_BYTES = 256 * 1024;
/** Time for a client to read its answer, while its body stays unread. */
const LINGER_MS = 1000;
/** Some clients read only after they have sent everything. A server does one of them that favour this often. */
const FAVOUR_EVERY_MS = 10_000;

const lastFavourMs = new WeakMap<object, number>();

export function sendBeforeBody(reply: FastifyReply, text: string): void {
  const request = reply.request.raw;
  const isShort =
    !request.headers["transfer-encoding"] && Number(request.headers["content-length"] ?? 0) <= MAX_DISCARDED_BYTES;
  const isDiscarded = request.complete || isShort || takeFavour(reply.server.server);
  if (!isDiscarded) reply.header("connection", "close");
  // Fastify asks to close when a body outgrows its limit.
  else if (reply.statusCode === 413) reply.removeHeader("connection");
  // On a connection that stays open, Node throws the body away.
  if (request.complete || (isDiscarded && reply.raw.shouldKeepAlive)) return void reply.send(text);

  // The answer leaves at once, but is not ended: that would close the connection, and read on until it has.
  const response = reply.hijack().header("content-length", Buffer.byteLength(text)).raw;
  for (const [name, value] of Object.entries(reply.getHeaders())) if (value) response.setHeader(name, value);
  response.write(text);
  if (isDiscarded) finished(request.resume(), () => response.end());
  else {
    request.pause();
    setTimeout(() => response.destroy(), LINGER_MS);
  }
}

function takeFavour(server: object): boolean {
  const nowMs = performance.now();
  if (nowMs < (lastFavourMs.get(server) ?? Number.NEGATIVE_INFINITY) + FAVOUR_EVERY_MS) return false;
  lastFavourMs.set(server, nowMs);
  return true;
}
