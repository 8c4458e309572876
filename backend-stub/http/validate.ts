import { isUtf8 } from "node:buffer";
import type * as z from "zod";
import { messageOf } from "../../protocol/errors.js";
import { Refused } from "../refused.js";

const MAX_REPORTED_ERRORS = 20;

const WORDING: z.core.ParseContext<z.core.$ZodIssue> = {
  error(issue) {
    if (issue.input === undefined) return "field required";
    return issue.code === "invalid_union" ? "expected text or a number" : undefined;
  },
};

export function validate<Value>(place: "body" | "query" | "path", schema: z.ZodType<Value>, input: unknown): Value {
  const result = schema.safeParse(input, WORDING);
  if (result.success) return result.data;
  const errors = result.error.issues.slice(0, MAX_REPORTED_ERRORS).map(({ path, message, code }) => ({
    loc: [place, ...path.filter((step) => typeof step !== "symbol")],
    msg: message,
    type: code,
  }));
  throw new Refused(422, errors);
}

/** Gives undefined for no body. */
export function parseJsonBody(bytes: Buffer): unknown {
  if (bytes.length === 0) return undefined;
  // PowerShell saves a request as UTF-16, and Notepad as UTF-8, each with a byte-order mark.
  const isUtf16 = bytes[0] === 0xff && bytes[1] === 0xfe;
  const marked = bytes.toString(isUtf16 ? "utf16le" : "utf8");
  if (!isUtf16 && !isUtf8(bytes)) throw unreadable(marked.indexOf("\ufffd"), "expected UTF-8, not a legacy code page");
  const text = marked.startsWith("\ufeff") ? marked.slice(1) : marked;
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the body, which may hold a token.
    const position = Number(/at position (\d+)/.exec(messageOf(error))?.[1] ?? text.length);
    throw unreadable(position, "expected JSON");
  }
}

function unreadable(position: number, msg: string): Refused {
  return new Refused(422, [{ loc: ["body", position], msg, type: "invalid_json" }]);
}
