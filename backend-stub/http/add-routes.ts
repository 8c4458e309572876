import type { FastifyInstance } from "fastify";
import type { Context } from "../context.js";
import { ROUTES } from "../routes/routes.js";

export function addRoutes(app: FastifyInstance, context: Context): void {
  for (const { method, url, maxBodyBytes, isFrequent, run } of ROUTES) {
    const entry = { method, route: url, status: 200 };
    app.route({
      method,
      url,
      bodyLimit: maxBodyBytes,
      async handler(request, reply) {
        const answer = await run(request, reply, context);
        request.log[isFrequent ? "debug" : "info"](entry, "answered");
        return answer;
      },
    });
  }
}
