import { HEARTBEAT } from "../../../protocol/heartbeat.js";
import type { HttpAnswer } from "../board.js";
import { parseHttpDate } from "../time/http-date.js";

// Anything on the way may answer, a captive portal for one. Only what has the API's shape is believed.

const MAX_SESSION_TOKEN_LENGTH = 256;
const PROPERTIES_START = '"properties":[';
const NAME_START = '"name":';
const UNKNOWN_PROPERTIES_START = '{"detail":"Invalid property name(s): ';

/** A token goes into a header, so it must be printable ASCII. */
export function sessionTokenIn(answer: HttpAnswer): string | undefined {
  const token = fieldOf(answer, "session_token");
  if (typeof token !== "string" || !token || token.length > MAX_SESSION_TOKEN_LENGTH) return undefined;
  for (let index = 0; index < token.length; index++) {
    if (token.charCodeAt(index) <= 0x20 || token.charCodeAt(index) >= 0x7f) return undefined;
  }
  return token;
}

/** Gives the server's time in Unix milliseconds if it acknowledges exactly that many samples. */
export function acknowledgementIn(answer: HttpAnswer, samples: number): number | undefined {
  const time = fieldOf(answer, "server_time");
  const unixMs = typeof time === "string" ? Date.parse(time) : Number.NaN;
  return fieldOf(answer, "size") === samples && !Number.isNaN(unixMs) ? unixMs : undefined;
}

/** Gives the type's property names, each in quotes. Parsing the whole answer would take too much memory. */
export function propertiesIn({ status, body }: HttpAnswer): string | undefined {
  const start = body.indexOf(PROPERTIES_START);
  const end = body.indexOf("}]}", start);
  if (status !== 200 || start < 0 || end < 0) return undefined;
  let names = "";
  for (let at = body.indexOf(NAME_START, start); at >= 0 && at < end; at = body.indexOf(NAME_START, at + 1)) {
    const nameAt = at + NAME_START.length;
    names += body.slice(nameAt, body.indexOf('"', nameAt + 1) + 1);
  }
  return names.includes(`"${HEARTBEAT}"`) ? names : undefined;
}

/** Gives the names that an upload was refused for, each in single quotes, or else "". */
export function refusedPropertiesIn({ status, body }: HttpAnswer): string {
  return status === 400 && body.startsWith(UNKNOWN_PROPERTIES_START) ? body.slice(UNKNOWN_PROPERTIES_START.length) : "";
}

/** The body may have been cut off, so only its start is looked at. */
export function isApiRefusal({ body }: HttpAnswer): boolean {
  return body.startsWith('{"detail":');
}

/** Gives 0 if the answer asks for no wait. */
export function retryAfterMsIn({ retryAfterHeader, dateHeader }: HttpAnswer, nowUnixMs: number): number {
  const delayMs =
    Number(retryAfterHeader) * 1000 || parseHttpDate(retryAfterHeader) - (parseHttpDate(dateHeader) || nowUnixMs);
  return Math.max(0, delayMs || 0);
}

function fieldOf({ status, body }: HttpAnswer, key: string): unknown {
  if (status !== 200) return undefined;
  try {
    return JSON.parse(body)[key];
  } catch {
    return undefined;
  }
}
