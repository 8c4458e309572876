import * as z from "zod";
import { HIGHEST_PSEUDONYM, LOWEST_PSEUDONYM } from "../../protocol/api/v1.js";
import { parseNumber, parseTime } from "../time.js";

// As in the original, a number passes for text, and text that spells a number passes for that number.

/** PostgreSQL cannot store NUL, and half a surrogate pair has no UTF-8 form. */
const UNSTORABLE = /[\0\p{Surrogate}]/u;

const numberOrText = z.union([z.number(), z.string()]);

/** A field whose `parse` gives undefined for what it does not take. */
export function parsed<Value>(parse: (input: number | string) => Value | undefined, expected: string) {
  return numberOrText.transform((input, context) => {
    const value = parse(input);
    if (value === undefined) context.addIssue({ code: "custom", message: `expected ${expected}` });
    return value ?? z.NEVER;
  });
}

export function storable(schema: z.ZodString): z.ZodString {
  return schema.refine((value) => !UNSTORABLE.test(value), "expected Unicode text without a NUL character");
}

/** The OpenAPI document describes a field's input, so the rules that follow a conversion are copied to it. */
function converted<Value>(conversion: z.ZodType<Value, number | string>, rules: z.ZodType<Value, Value>) {
  const { type: _, $schema: __, ...constraints } = z.toJSONSchema(rules);
  return conversion.pipe(rules).meta(constraints);
}

export function text(rules: z.ZodString = z.string().max(1024)) {
  return converted(numberOrText.transform(String), storable(rules));
}

export function number(rules: z.ZodNumber) {
  return converted(parsed(parseNumber, "a number"), rules);
}

/** Null counts as left out. */
export function optional<Schema extends z.ZodType>(schema: Schema) {
  return schema.nullish().transform((value) => value ?? undefined);
}

export const pseudonym = number(z.int().min(LOWEST_PSEUDONYM).max(HIGHEST_PSEUDONYM));

const TIME_FORMS = "Unix seconds or milliseconds, or ISO 8601 with a zone";

export const time = parsed((input) => {
  const written = parseTime(input);
  return written?.hasZone ? written.seconds : undefined;
}, TIME_FORMS).describe(TIME_FORMS);
