import { createCipheriv, createDecipheriv, createHash } from "node:crypto";
import { pow } from "@noble/curves/abstract/modular";

// native/crypto.c, on Node's crypto. `npm run test:sdk` runs the real one.

const TAG_BYTES = 16;

export function bufferOf(bytes: Uint8Array) {
  return new Uint8Array(bytes).buffer;
}

/** Where the C takes no typed array. */
export function bytesOfBuffer(buffer: unknown) {
  if (!(buffer instanceof ArrayBuffer)) throw new TypeError("this is no ArrayBuffer instance");
  return Buffer.from(buffer);
}

export function bigIntOf(bytes: Uint8Array) {
  return BigInt(`0x${Buffer.from(bytes).toString("hex")}`);
}

function hexOf(value: bigint) {
  const hex = value.toString(16);
  return hex.length % 2 ? `0${hex}` : hex;
}

export function bufferOfBigInt(value: bigint) {
  return bufferOf(Buffer.from(hexOf(value), "hex"));
}

export const CRYPTO_NATIVES = {
  twomes_sha2: (bits: number, parts: Uint8Array[]) =>
    bufferOf(createHash(`sha${bits}`).update(Buffer.concat(parts)).digest()),
  twomes_aes_block: (key: Uint8Array, block: Uint8Array) =>
    bufferOf(createCipheriv(`aes-${key.length * 8}-ecb`, key, null).update(block)),
  twomes_gcm(key: Uint8Array, nonce: Uint8Array, input: Uint8Array, seals: boolean) {
    const name = key.length === 16 ? "aes-128-gcm" : "aes-256-gcm";
    if (seals) {
      const cipher = createCipheriv(name, key, nonce);
      return bufferOf(Buffer.concat([cipher.update(input), cipher.final(), cipher.getAuthTag()]));
    }
    if (input.length < TAG_BYTES) return undefined;
    const decipher = createDecipheriv(name, key, nonce).setAuthTag(input.subarray(-TAG_BYTES));
    try {
      return bufferOf(Buffer.concat([decipher.update(input.subarray(0, -TAG_BYTES)), decipher.final()]));
    } catch {
      return undefined;
    }
  },
  twomes_mod_pow(base: ArrayBuffer, exponent: ArrayBuffer, modulus: ArrayBuffer) {
    const numberOf = (buffer: ArrayBuffer) => bigIntOf(bytesOfBuffer(buffer));
    return bufferOfBigInt(pow(numberOf(base), numberOf(exponent), numberOf(modulus)));
  },
};
