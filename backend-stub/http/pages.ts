import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { constants } from "node:zlib";
import staticFiles from "@fastify/static";
import type { FastifyInstance, FastifyReply, RouteShorthandOptions } from "fastify";
import { Refused } from "../refused.js";

const runsFromSource = import.meta.url.endsWith(".ts");
export const BUILT_WEB_FOLDER = fileURLToPath(
  new URL(runsFromSource ? "../../dist/web" : "../../web", import.meta.url),
);

/** No step of it starts with a dot, so it cannot leave the folder. */
const ASSET_PATH = /^(\w[\w.-]*\/)*\w[\w.-]*$/;

const PAGE_HEADERS = {
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self' 'wasm-unsafe-eval'",
    "style-src 'self'",
    "font-src 'self'",
    "connect-src 'self'",
    "img-src 'self' blob: data:",
    "worker-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; "),
  "permissions-policy": "camera=(self), microphone=(), geolocation=()",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  "cache-control": "no-cache",
  // The installer's worker is among the assets, and looks after the page itself.
  "service-worker-allowed": "../install",
};

export async function addPages(app: FastifyInstance, folder: string): Promise<void> {
  await app.register(staticFiles, {
    root: resolve(folder),
    serve: false,
    index: false,
    cacheControl: false,
    acceptRanges: false,
  });

  function send(reply: FastifyReply, name: string): FastifyReply {
    if (!ASSET_PATH.test(name)) throw new Refused(404, "Not Found");
    // `fetch` adds no-cache to a conditional request, which the plug-in would answer with the whole file.
    delete reply.request.headers["cache-control"];
    return reply.headers(PAGE_HEADERS).sendFile(name);
  }

  const compressed: RouteShorthandOptions = {
    compress: { brotliOptions: { params: { [constants.BROTLI_PARAM_QUALITY]: 5 } } },
    async onSend(_, reply) {
      // The plug-in's name for scripts is obsolete.
      const isScript = String(reply.getHeader("content-type")).startsWith("application/javascript");
      if (isScript) reply.type("text/javascript; charset=utf-8");
    },
  };
  app.get("/", (_, reply) => reply.redirect("install"));
  app.get("/install", compressed, (_, reply) => send(reply, "install.html"));
  app.get("/fleet", compressed, (_, reply) => send(reply, "fleet.html"));
  app.get<{ Params: { "*": string } }>("/assets/*", compressed, ({ params }, reply) =>
    send(reply, `assets/${params["*"]}`),
  );
}
