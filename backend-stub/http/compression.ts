import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";
import type { FastifyReply } from "fastify";

export type Encoding = "br" | "gzip" | "identity";

/** The first of `offered` that the client takes. It also sets the headers that go with it. */
export function chooseEncoding(reply: FastifyReply, offered: Encoding[]): Encoding {
  const accepted = (reply.request.headers["accept-encoding"] ?? "")
    .split(",")
    .filter((entry) => !/;\s*q=0(\.0*)?\s*$/.test(entry))
    .map((entry) => entry.split(";")[0]?.trim());
  const encoding = offered.find((candidate) => accepted.includes(candidate));
  reply.header("vary", "accept-encoding");
  if (encoding) reply.header("content-encoding", encoding);
  return encoding ?? "identity";
}

/** Runs off the event loop. */
export async function compress(content: Buffer, encoding: Encoding): Promise<Buffer> {
  if (encoding === "identity") return content;
  if (encoding === "gzip") return promisify(gzip)(content);
  // The highest quality takes seconds for a QR decoder, and gains little.
  return promisify(brotliCompress)(content, { params: { [constants.BROTLI_PARAM_QUALITY]: 9 } });
}

/** For answers that grow with the fleet. */
export function compressedJson(reply: FastifyReply, answer: object): Promise<Buffer> {
  reply.type("application/json; charset=utf-8");
  return compress(Buffer.from(JSON.stringify(answer)), chooseEncoding(reply, ["gzip"]));
}
