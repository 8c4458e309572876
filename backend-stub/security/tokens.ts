import crypto, { createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";

const SESSION_TOKEN = /^([\w-]{2,20})\.[\w-]{43}$/;

/** Who a session token says it is. Only the database knows whether that is true. */
export interface SessionClaim {
  readonly id: number;
  readonly hash: string;
}

/** 256 bits, as 43 characters. */
export function newSecret(): string {
  return randomBytes(32).toString("base64url");
}

/** For secrets too long to guess, where a slow hash would add nothing. */
export function hashSecret(secret: string): string {
  // The one-step form is much quicker, and came with Node 20.12.
  return crypto.hash?.("sha256", secret, "base64url") ?? createHash("sha256").update(secret).digest("base64url");
}

export function sign(key: string, text: string): string {
  return createHmac("sha256", key).update(text).digest("base64url");
}

export function isSameSecret(left: string, right: string): boolean {
  return timingSafeEqual(Buffer.from(hashSecret(left)), Buffer.from(hashSecret(right)));
}

/** The original's form. It keeps an activation answer within the 99 bytes that the 2021 firmware reads. */
export function newSessionToken(id: number): string {
  return `${Buffer.from(String(id)).toString("base64url")}.${newSecret()}`;
}

export function readSessionToken(token: string): SessionClaim | undefined {
  const id = Number(Buffer.from(SESSION_TOKEN.exec(token)?.[1] ?? "", "base64url").toString());
  return Number.isSafeInteger(id) && id > 0 ? { id, hash: hashSecret(token) } : undefined;
}

/** True of the 32-bit numbers of 2021, and of short tokens that a lab chose itself. Stored hashes depend on this. */
export function isGuessable(token: string): boolean {
  return token.length < 16 || /^\d+$/.test(token);
}
