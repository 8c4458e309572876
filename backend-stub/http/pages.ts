import { readFile, stat } from "node:fs/promises";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { FastifyInstance, FastifyReply } from "fastify";
import { Refused } from "../refused.js";
import { chooseEncoding, compress, type Encoding } from "./compression.js";

const runsFromSource = import.meta.url.endsWith(".ts");
export const BUILT_WEB_FOLDER = fileURLToPath(
  new URL(runsFromSource ? "../../dist/web" : "../../web", import.meta.url),
);

/** No step of it starts with a dot, so it cannot leave the folder. */
const ASSET_PATH = /^(\w[\w.-]*\/)*\w[\w.-]*$/;

const CONTENT_TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".json": "application/json; charset=utf-8",
  ".txt": "text/plain; charset=utf-8",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".wasm": "application/wasm",
  ".woff2": "font/woff2",
};

const PAGE_HEADERS = {
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self' 'wasm-unsafe-eval'",
    "style-src 'self'",
    "font-src 'self'",
    "connect-src 'self'",
    "img-src 'self' blob:",
    "worker-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; "),
  "permissions-policy": "camera=(self), microphone=(), geolocation=()",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "cache-control": "no-cache",
};

export function addPages(app: FastifyInstance, folder: string): void {
  const cache = new Map<string, { etag: string; content: Buffer }>();

  async function send(reply: FastifyReply, name: string): Promise<Buffer | string> {
    const path = join(folder, name);
    const file = ASSET_PATH.test(name) ? await stat(path).catch(() => undefined) : undefined;
    if (!file?.isFile()) throw new Refused(404, "Not Found");
    const etag = `W/"${file.size}-${file.mtimeMs}"`;
    reply.headers({ ...PAGE_HEADERS, etag }).type(CONTENT_TYPES[extname(name)] ?? "application/octet-stream");
    if (reply.request.headers["if-none-match"] === etag) return reply.code(304).send();

    const encoding: Encoding = chooseEncoding(reply, ["br", "gzip"]);
    const key = `${encoding} ${name}`;
    let entry = cache.get(key);
    if (entry?.etag !== etag) entry = { etag, content: await compress(await readFile(path), encoding) };
    cache.set(key, entry);
    return entry.content;
  }

  app.get("/", (_, reply) => reply.redirect("install"));
  app.get("/install", (_, reply) => send(reply, "install.html"));
  app.get("/fleet", (_, reply) => send(reply, "fleet.html"));
  app.get<{ Params: { "*": string } }>("/assets/*", (request, reply) => send(reply, `assets/${request.params["*"]}`));
}
