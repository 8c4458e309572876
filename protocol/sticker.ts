import { TwomesError } from "./errors.js";
import { type Identity, type SecurityScheme, SRP_USERNAME, type Transport } from "./identity.js";

/** What a device's QR code says. */
export interface Sticker {
  readonly name: string;
  /** The proof of possession, which is also the device's activation token. */
  readonly pop: string;
  readonly transport: Transport;
  /** Absent means 1 or 2, whichever the device reports. */
  readonly security?: SecurityScheme;
  /** The SoftAP's password. */
  readonly password?: string;
  /** For security 2. */
  readonly username?: string;
}

export interface StickerOptions {
  /** Byte for byte as in 2021, with `"security": "1"` on a SoftAP sticker. Current iOS apps reject that. */
  readonly spelling2021?: boolean;
}

export class StickerError extends TwomesError<"bad-sticker"> {
  constructor(problem: string) {
    super("bad-sticker", `This is not a device's sticker: ${problem}.`);
  }
}

export function stickerText(
  identity: Pick<Identity, "name" | "activationToken" | "transport" | "security">,
  { spelling2021 = false }: StickerOptions = {},
): string {
  const { name, activationToken: pop, transport, security } = identity;
  const isSoftAp = transport === "softap";
  const fields: Record<string, string | number> = { ver: "v1", name, pop, transport };
  // For security 1, no key at all is the only form that every phone library takes.
  if (security !== 1 || (spelling2021 && isSoftAp)) fields.security = spelling2021 ? String(security) : security;
  if (security === 2) fields.username = SRP_USERNAME;
  if (isSoftAp) fields.password = pop;
  if (!spelling2021) return JSON.stringify(fields);
  const pairs = Object.entries(fields).map(([key, value]) => `"${key}": ${JSON.stringify(value)}`);
  return `{${pairs.join(", ")}}`;
}

/** Throws a StickerError that names what is wrong, and never quotes a secret. */
export function parseSticker(text: string): Sticker {
  const fields = parseObject(text.trim());
  const name = requiredText(fields, "name");
  const pop = requiredText(fields, "pop");
  const transport = requiredText(fields, "transport").toLowerCase();
  if (transport !== "ble" && transport !== "softap") {
    throw new StickerError(`"transport" must be "ble" or "softap", not ${JSON.stringify(fields.get("transport"))}`);
  }
  const security = securityOf(fields.get("security"));
  const password = optionalText(fields, "password");
  const username = optionalText(fields, "username");
  return {
    name,
    pop,
    transport,
    ...(security !== undefined && { security }),
    ...(password !== undefined && { password }),
    ...(username !== undefined && { username }),
  };
}

type Fields = ReadonlyMap<string, unknown>;

function parseObject(text: string): Fields {
  if (!text) throw new StickerError("it is empty");
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new StickerError(whyNotJson(text));
  }
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new StickerError('it must be a JSON object with "name", "pop" and "transport"');
  }
  return new Map(Object.entries(value));
}

function whyNotJson(text: string): string {
  if (text.startsWith("http")) return "it is a web address. Scan the code on the device itself";
  if (text.includes("\u201d")) return "it has curly quotes, as a word processor writes them. Use straight ones";
  if (text.includes("{") && !text.includes('"')) return "its quotes are missing. In a shell, put it in single quotes";
  return "it is not JSON. Give the whole text of the QR code, from { to }";
}

function requiredText(fields: Fields, key: string): string {
  const text = optionalText(fields, key);
  if (!text) throw new StickerError(`"${key}" is ${text === undefined ? "missing" : "empty"}`);
  return text;
}

/** Some label makers write a token of digits as a number. */
function optionalText(fields: Fields, key: string): string | undefined {
  const value = fields.get(key) ?? undefined;
  if (value === undefined || typeof value === "string") return value;
  if (key !== "pop" && key !== "password") throw new StickerError(`"${key}" must be text`);
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 0) return String(value);
  throw new StickerError(`"${key}" must be text, or a whole number of at most 15 digits`);
}

function securityOf(value: unknown): SecurityScheme | undefined {
  if (value === undefined || value === null) return undefined;
  for (const scheme of [0, 1, 2] as const) if (value === scheme || value === String(scheme)) return scheme;
  throw new StickerError(`"security" must be 0, 1 or 2, not ${JSON.stringify(value)}`);
}
