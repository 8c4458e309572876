import compress from "@fastify/compress";
import cors from "@fastify/cors";
import Fastify, { type FastifyInstance, LogController } from "fastify";
import { MAX_OTHER_BODY_BYTES } from "../limits.js";
import type { ServerOptions } from "../options.js";
import { refuseUnknownRoute, sendFailure } from "./errors.js";

declare module "fastify" {
  interface FastifyRequest {
    /** Unix seconds. The `Date` header, and all that a device's request stores or is told, go by this one reading. */
    receivedAtS: number;
  }
}

/** A day's backlog over a poor connection fits in this. */
const REQUEST_DEADLINE_MS = 300_000;
/** A device comes back after an hour, and resuming its session spares it the certificates. */
const TLS_SESSION_S = 86_400;

/** The rules that hold for every route. */
export async function createApp(
  { tls, trustProxy, log }: ServerOptions,
  nowMs: () => number,
): Promise<FastifyInstance> {
  const app = Fastify({
    https: tls ? { ...tls, sessionTimeout: TLS_SESSION_S } : null,
    trustProxy,
    logger: log && { level: log.level ?? "info", stream: log.stream, base: null },
    logController: new LogController({ disableRequestLogging: true }),
    childLoggerFactory: (logger) => logger,
    bodyLimit: MAX_OTHER_BODY_BYTES,
    requestTimeout: REQUEST_DEADLINE_MS,
    routerOptions: { ignoreTrailingSlash: true },
    return503OnClosing: false,
    frameworkErrors: sendFailure,
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, (_, bytes, done) => done(null, bytes));
  app.setErrorHandler(sendFailure);
  app.setNotFoundHandler(refuseUnknownRoute);

  app.decorateRequest("receivedAtS", 0);
  let date = { second: Number.NaN, text: "" };
  app.addHook("onRequest", (request, reply, done) => {
    const second = Math.floor(nowMs() / 1000);
    request.receivedAtS = second;
    // A device without NTP sets its clock by this header.
    if (second !== date.second) date = { second, text: new Date(second * 1000).toUTCString() };
    reply.header("date", date.text);
    // Every body is JSON, whatever it claims to be: the 2021 firmware says text/plain.
    request.headers["content-type"] = undefined;
    done();
  });

  await app.register(compress, { global: false });
  app.addHook("onRoute", (route) => {
    // The original answers a preflight with this word.
    if (route.method === "OPTIONS") route.onSend = async (_, __, payload) => payload ?? "OK";
  });
  await app.register(cors, {
    // Any origin may ask, since no route trusts a cookie. Devices name none, and are spared the headers.
    origin: (origin, allow) => allow(null, origin !== undefined && "*"),
    methods: "GET, POST, PUT, DELETE",
    exposedHeaders: "retry-after",
    maxAge: 600,
    optionsSuccessStatus: 200,
  });
  return app;
}
