import swagger from "@fastify/swagger";
import type { FastifyInstance, FastifySchema } from "fastify";
import * as z from "zod";
import { refusal } from "../schemas/answers.js";
import type { Route } from "./route.js";

declare module "fastify" {
  interface FastifyContextConfig {
    /** Kept out of the route's `schema`, which Fastify would check a second time. */
    described?: Route;
  }
}

const BEARER = { type: "http", scheme: "bearer" } as const;
const BYTES = { type: "string", format: "binary" };

/** From here on, `app.swagger()` describes each route of the API that is added. */
export async function addOpenApi(app: FastifyInstance): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: { title: "Twomes API", version: "1", description: "A body is read as JSON whatever its Content-Type." },
      components: { securitySchemes: { admin: BEARER, account: BEARER, device: BEARER } },
    },
    transform: ({ url, route: { config } }) => ({
      url,
      schema: config?.described ? schemaOf(config.described) : { hide: true },
    }),
  });
}

function schemaOf(route: Route): FastifySchema {
  const { summary, tokenKind, roles, path, query, body, bodyTypes, answer, answerTypes } = route;
  return {
    summary,
    description: roles && `Roles: ${roles.join(", ")}`,
    security: tokenKind ? [{ [tokenKind]: [] }] : [],
    params: path && jsonSchemaOf(path),
    querystring: query && jsonSchemaOf(query),
    body: (body || bodyTypes) && { content: contentOf(body, bodyTypes) },
    response: {
      200: { description: "Done", content: contentOf(answer, answerTypes) },
      default: { description: "The cause is in detail", content: contentOf(refusal) },
    },
  };
}

function contentOf(json: z.ZodType | undefined, otherTypes: readonly string[] = []): object {
  const others = Object.fromEntries(otherTypes.map((type) => [type, { schema: BYTES }]));
  return json ? { "application/json": { schema: jsonSchemaOf(json) }, ...others } : others;
}

function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.JSONSchema {
  const { $schema: _, ...described } = z.toJSONSchema(schema, { io: "input" });
  return described;
}
