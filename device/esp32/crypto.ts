import type { Crypto } from "../core/board.js";
import { aesBlock, gcm, hardwareRandom, power, sha2 } from "./native.js";

/** From the hardware: the SDK's `rng` is RC4, seeded once. */
export function randomBytes(length: number): Uint8Array {
  return new Uint8Array(hardwareRandom(length));
}

function modPow(base: bigint, exponent: bigint, modulus: bigint): bigint {
  // Bytes have no sign.
  const reduced = base % modulus;
  const bytesOf = (number: bigint) => ArrayBuffer.fromBigInt(number);
  const positive = reduced < 0n ? reduced + modulus : reduced;
  return BigInt.fromArrayBuffer(power(bytesOf(positive), bytesOf(exponent), bytesOf(modulus)));
}

export const crypto: Crypto = Object.freeze({
  randomBytes,
  sha256: (...parts) => new Uint8Array(sha2(256, parts)),
  sha512: (...parts) => new Uint8Array(sha2(512, parts)),
  aesEncryptor: (key) => (block) => new Uint8Array(aesBlock(key, block)),
  sealGcm: (key, nonce, plain) => new Uint8Array(gcm(key, nonce, plain, true)),
  openGcm(key, nonce, sealed) {
    const plain = gcm(key, nonce, sealed, false);
    return plain && new Uint8Array(plain);
  },
  modPow,
} satisfies Crypto);
