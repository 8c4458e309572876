import type { FastifyReply, FastifyRequest } from "fastify";
import type * as z from "zod";
import type { Context } from "../context.js";
import type { Guard } from "./guards.js";
import { parseJsonBody, validate } from "./validate.js";

interface Call<Caller, Path, Query, Body> {
  readonly caller: Caller;
  readonly path: Path;
  readonly query: Query;
  readonly body: Body;
  readonly request: FastifyRequest;
  readonly reply: FastifyReply;
}

interface Description<Path = unknown, Query = unknown, Body = unknown, Answer = unknown> {
  readonly method: "GET" | "POST" | "PUT" | "DELETE";
  readonly url: string;
  readonly summary: string;
  readonly path?: z.ZodType<Path>;
  readonly query?: z.ZodType<Query>;
  readonly body?: z.ZodType<Body>;
  readonly answer?: z.ZodType<Answer>;
  readonly maxBodyBytes?: number;
  /** Logged only at level debug. */
  readonly isFrequent?: boolean;
}

interface Definition<Caller, Path, Query, Body, Answer> extends Description<Path, Query, Body, Answer> {
  readonly guard: Guard<Caller>;
  handle(call: Call<Caller, Path, Query, Body>, context: Context): Promise<Answer>;
}

/** The server runs it, and the OpenAPI document describes it. */
export interface Route extends Description {
  readonly tokenKind: Guard<unknown>["tokenKind"];
  run(request: FastifyRequest, reply: FastifyReply, context: Context): Promise<unknown>;
}

export function route<Caller, Path, Query, Body, Answer>(
  definition: Definition<Caller, Path, Query, Body, Answer>,
): Route {
  const { guard } = definition;
  return {
    ...definition,
    tokenKind: guard.tokenKind,
    async run(request, reply, context) {
      const caller = await guard.admit(request, context);
      let call: Call<Caller, Path, Query, Body>;
      try {
        const path = read("path", definition.path, request.params);
        const query = read("query", definition.query, request.query);
        const body = read("body", definition.body, definition.body && parseJsonBody(request.body));
        call = { caller, path, query, body, request, reply };
      } catch (error) {
        await guard.confirm?.(caller, context);
        throw error;
      }
      return await definition.handle(call, context);
    },
  };
}

/** Without a schema `Value` is `unknown`, which undefined satisfies. */
function read<Value>(place: "body" | "query" | "path", schema: z.ZodType<Value> | undefined, input: unknown): Value {
  return (schema && validate(place, schema, input)) as Value;
}
