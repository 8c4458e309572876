import type { IncomingMessage, ServerResponse } from "node:http";
import { Readable } from "node:stream";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../context.js";
import { MAX_OTHER_BODY_BYTES } from "../limits.js";
import { ROUTES } from "../routes/routes.js";
import { tooLarge } from "./errors.js";
import { addOpenApi } from "./openapi.js";

declare module "fastify" {
  interface FastifyRequest {
    /** What the route's guard gave. */
    caller: unknown;
  }
}

/** A route's guard runs first, so that a stranger's body is never kept or parsed. */
export async function addRoutes(app: FastifyInstance, context: Context): Promise<void> {
  await addOpenApi(app);
  app.decorateRequest("caller");
  // Node would invite the body of a client that asks first, whoever it is.
  const uninvited = new WeakSet<ServerResponse>();
  app.server.on("checkContinue", (request: IncomingMessage, response: ServerResponse) => {
    uninvited.add(response);
    app.server.emit("request", request, response);
  });

  for (const described of ROUTES) {
    const { method, url, maxBodyBytes = MAX_OTHER_BODY_BYTES, isFrequent, isCompressed, admit, run } = described;
    app.route({
      method,
      url,
      bodyLimit: maxBodyBytes,
      config: { described },
      compress: isCompressed ? { encodings: ["gzip"] } : false,
      async onRequest(request: FastifyRequest, reply: FastifyReply) {
        if (Number(request.headers["content-length"]) > maxBodyBytes) throw tooLarge(request);
        request.caller = await admit(request, context);
        if (request.headers.expect && uninvited.delete(reply.raw)) reply.raw.writeContinue();
      },
      async handler(request, reply) {
        const answer = await run(request.caller, request, reply, context);
        // A download is logged when it ends.
        if (answer instanceof Readable) return answer;
        request.log[isFrequent ? "debug" : "info"]({ method, route: url, status: reply.statusCode }, "answered");
        return answer;
      },
    });
  }
}
