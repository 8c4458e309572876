import { createCipheriv, createDecipheriv, createHash, randomBytes } from "node:crypto";
import { pow } from "@noble/curves/abstract/modular";
import type { Crypto } from "../device/core/board.js";
import { concatBytes } from "../protocol/bytes.js";

const GCM_TAG_BYTES = 16;

/** What the chip's hardware does. Results are plain arrays, because a Buffer's `slice` does not copy. */
export function nodeCrypto(random: (length: number) => Uint8Array = randomBytes): Crypto {
  return {
    randomBytes: (length) => new Uint8Array(random(length)),
    sha256: (...parts) => digest("sha256", parts),
    sha512: (...parts) => digest("sha512", parts),
    aesEncryptor(key) {
      const cipher = createCipheriv(`aes-${key.length * 8}-ecb`, key, null).setAutoPadding(false);
      return (block) => new Uint8Array(cipher.update(block));
    },
    sealGcm(key, nonce, plain) {
      const cipher = createCipheriv("aes-256-gcm", key, nonce);
      return concatBytes(cipher.update(plain), cipher.final(), cipher.getAuthTag());
    },
    openGcm(key, nonce, sealed) {
      if (sealed.length < GCM_TAG_BYTES) return undefined;
      const decipher = createDecipheriv("aes-256-gcm", key, nonce).setAuthTag(sealed.subarray(-GCM_TAG_BYTES));
      try {
        return concatBytes(decipher.update(sealed.subarray(0, -GCM_TAG_BYTES)), decipher.final());
      } catch {
        return undefined;
      }
    },
    modPow: (base, exponent, modulus) => pow(base % modulus, exponent, modulus),
  };
}

function digest(algorithm: string, parts: Uint8Array[]): Uint8Array {
  return new Uint8Array(
    createHash(algorithm)
      .update(concatBytes(...parts))
      .digest(),
  );
}
