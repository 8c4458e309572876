import { toUtf8 } from "./bytes.js";
import { SRP_USERNAME } from "./identity.js";

/** No two of these look alike in print. */
export const TOKEN_ALPHABET = "34679ACDEFGHJKMNPQRTVWXY";
/** 82 bits. */
export const TOKEN_LENGTH = 18;

const UNBIASED_BYTE_LIMIT = 256 - (256 % TOKEN_ALPHABET.length);
const NEW_TOKEN = new RegExp(`^[${TOKEN_ALPHABET}]{${TOKEN_LENGTH}}$`);

export interface TokenCrypto {
  randomBytes(length: number): Uint8Array;
  sha512(bytes: Uint8Array): Uint8Array;
}

/** Espressif's security 2 clients disagree on a password hash that starts with a zero byte. */
export function suitsSecurity2(token: string, crypto: Pick<TokenCrypto, "sha512">): boolean {
  return crypto.sha512(toUtf8(`${SRP_USERNAME}:${token}`))[0] !== 0;
}

export function newActivationToken(crypto: TokenCrypto): string {
  for (;;) {
    const draws = [...crypto.randomBytes(2 * TOKEN_LENGTH)].filter((byte) => byte < UNBIASED_BYTE_LIMIT);
    const letters = draws.slice(0, TOKEN_LENGTH).map((byte) => TOKEN_ALPHABET.charAt(byte % TOKEN_ALPHABET.length));
    const token = letters.join("");
    if (token.length === TOKEN_LENGTH && suitsSecurity2(token, crypto)) return token;
  }
}

/** Forgives spaces, dashes and lower case in our tokens and in the digits of 2021. Any other token is only trimmed. */
export function normalizeTypedToken(typed: string): string {
  const bare = typed.replace(/[\s\u2010-\u2015-]/g, "").toUpperCase();
  return NEW_TOKEN.test(bare) || /^\d+$/.test(bare) ? bare : typed.trim();
}
