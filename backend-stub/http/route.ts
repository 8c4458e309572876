import type { FastifyReply, FastifyRequest } from "fastify";
import type * as z from "zod";
import type { Context } from "../context.js";
import type { Guard } from "./guards.js";
import { parseJsonBody, validate } from "./validate.js";

/** Reading a body of this size costs no more than asking the database who sent it. */
const SMALL_BODY_BYTES = 16 * 1024;
const NO_BYTES = Buffer.alloc(0);

interface Call<Caller, Path, Query, Body> {
  readonly caller: Caller;
  readonly path: Path;
  readonly query: Query;
  readonly body: Body;
  /** The body as it came. */
  readonly bytes: Buffer;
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
  /** The media types of a body that is not JSON. */
  readonly bodyTypes?: readonly string[];
  readonly answer?: z.ZodType<Answer>;
  /** The media types of an answer that is not JSON. */
  readonly answerTypes?: readonly string[];
  /** For answers that grow with the fleet. They come in chunks, which the 2021 firmware cannot read. */
  readonly isCompressed?: boolean;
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
  readonly roles: Guard<unknown>["roles"];
  /** Gives the caller, before any of the body is read. */
  admit(request: FastifyRequest, context: Context): unknown;
  run(caller: unknown, request: FastifyRequest, reply: FastifyReply, context: Context): Promise<unknown>;
}

export function route<Caller, Path, Query, Body, Answer>(
  definition: Definition<Caller, Path, Query, Body, Answer>,
): Route {
  const { guard } = definition;
  const admitFully = async (request: FastifyRequest, context: Context): Promise<Caller> => {
    const caller = await guard.admit(request, context);
    await guard.confirm?.(caller, context);
    return caller;
  };
  return {
    ...definition,
    tokenKind: guard.tokenKind,
    roles: guard.roles,
    admit: (request, context) => (mayBeLarge(request) ? admitFully(request, context) : guard.admit(request, context)),
    async run(caller: Caller, request, reply, context) {
      let call: Call<Caller, Path, Query, Body>;
      try {
        const bytes = Buffer.isBuffer(request.body) ? request.body : NO_BYTES;
        const path = read("path", definition.path, request.params);
        const query = read("query", definition.query, request.query);
        const body = read("body", definition.body, definition.body && parseJsonBody(bytes));
        call = { caller, path, query, body, bytes, request, reply };
      } catch (error) {
        await guard.confirm?.(caller, context);
        throw error;
      }
      return await definition.handle(call, context);
    },
  };
}

function mayBeLarge({ headers }: FastifyRequest): boolean {
  return headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > SMALL_BODY_BYTES;
}

/** Without a schema `Value` is `unknown`, which undefined satisfies. */
function read<Value>(place: "body" | "query" | "path", schema: z.ZodType<Value> | undefined, input: unknown): Value {
  return (schema && validate(place, schema, input)) as Value;
}
