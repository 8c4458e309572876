import * as z from "zod";
import { refusal } from "../schemas/answers.js";
import type { Route } from "./route.js";

const BEARER = { type: "http", scheme: "bearer" };

export function openApiDocument(routes: readonly Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    const path = route.url.replace(/:(\w+)/g, "{$1}");
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Twomes API", version: "1", description: "A body is read as JSON whatever its Content-Type." },
    paths,
    components: {
      securitySchemes: { admin: BEARER, account: BEARER, device: BEARER },
      responses: { refusal: { description: "The cause is in detail", content: jsonContent(refusal) } },
    },
  };
}

function operationOf({ summary, tokenKind, path, query, body, answer }: Route): object {
  return {
    summary,
    security: tokenKind ? [{ [tokenKind]: [] }] : [],
    parameters: [...parametersOf("path", path), ...parametersOf("query", query)],
    requestBody: body && { required: true, content: jsonContent(body) },
    responses: {
      200: { description: "Done", content: answer && jsonContent(answer) },
      default: { $ref: "#/components/responses/refusal" },
    },
  };
}

function parametersOf(place: "path" | "query", schema: z.ZodType | undefined): object[] {
  const { properties = {}, required = [] } = schema ? jsonSchemaOf(schema) : {};
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema,
  }));
}

function jsonContent(schema: z.ZodType): object {
  return { "application/json": { schema: jsonSchemaOf(schema) } };
}

function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.JSONSchema {
  const { $schema: _, ...described } = z.toJSONSchema(schema, { io: "input" });
  return described;
}
