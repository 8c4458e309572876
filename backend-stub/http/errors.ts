import type { FastifyReply, FastifyRequest } from "fastify";
import { messageOf } from "../../protocol/errors.js";
import { DatabaseError } from "../database/database.js";
import { Refused } from "../refused.js";
import { sendBeforeBody } from "./unread-body.js";

const METHODS = ["GET", "POST", "PUT", "DELETE"] as const;
const RETRY_DATABASE_AFTER_S = 60;

/** Every failure leaves with a `detail`, which is all that the original app looks at. */
export function sendFailure(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const { status, detail, options } = logFailure(error, request);
  if (options.retryAfterS) reply.header("retry-after", options.retryAfterS);
  if (status === 401) reply.header("www-authenticate", "Bearer");
  reply.removeHeader("content-disposition").removeHeader("content-encoding").type("application/json; charset=utf-8");
  sendBeforeBody(reply.code(status), JSON.stringify({ detail, ...options.extra }));
}

/** Gives what the client may be told. */
export function logFailure(error: unknown, request: FastifyRequest): Refused {
  const refusal = refusalFor(error, request);
  const { status, options, message } = refusal;
  // The route's pattern, never the address asked for or who asked: neither may end up in a log.
  const entry = { method: request.method, route: request.routeOptions.url, status, device: options.device };
  if (status === 500) request.log.error({ ...entry, stack: error instanceof Error && error.stack }, "failed");
  else if (status === 503) request.log.error({ ...entry, cause: messageOf(error) }, "unavailable");
  else request.log.warn({ ...entry, cause: status === 404 ? undefined : message }, "refused");
  return refusal;
}

function refusalFor(error: unknown, request: FastifyRequest): Refused {
  if (error instanceof Refused) return error;
  if (error instanceof DatabaseError) {
    return new Refused(503, "The database is unavailable. Try again later", { retryAfterS: RETRY_DATABASE_AFTER_S });
  }
  const status = error instanceof Error && "statusCode" in error ? Number(error.statusCode) : 500;
  if (status === 413) return tooLarge(request);
  return status < 500 ? new Refused(status, "Malformed request") : new Refused(500, "Internal Server Error");
}

export function tooLarge(request: FastifyRequest): Refused {
  return new Refused(413, `The body is over ${request.routeOptions.bodyLimit} bytes. Send less`);
}

export function refuseUnknownRoute(request: FastifyRequest, reply: FastifyReply): never {
  const allowed = METHODS.filter((method) => request.server.findRoute({ method, url: request.url }));
  // A page's route comes here too, for a file that is absent.
  if (allowed.length === 0 || allowed.some((method) => method === request.method)) throw new Refused(404, "Not Found");
  reply.header("allow", allowed.join(", "));
  throw new Refused(405, "Method Not Allowed");
}
