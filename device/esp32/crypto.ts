import { BlockCipher, Digest } from "crypt";
import Gcm from "gcm";
import Mont from "mont";
import type { Crypto } from "../core/board.js";
import { hardwareRandom } from "./native.js";

export const GCM_TAG_BYTES = 16;

export type HashName = "SHA256" | "SHA384" | "SHA512";

/** Much of the SDK takes an ArrayBuffer and no view of one. */
export function toBuffer(bytes: Uint8Array): ArrayBuffer {
  return bytes.slice().buffer;
}

export function toBigInt(bytes: Uint8Array): bigint {
  return bytes.length ? BigInt.fromArrayBuffer(toBuffer(bytes)) : 0n;
}

/** From the hardware: the SDK's `rng` is RC4, seeded once. */
export function randomBytes(length: number): Uint8Array {
  return new Uint8Array(hardwareRandom(length));
}

export function hash(name: HashName, ...parts: Uint8Array[]): Uint8Array {
  const digest = new Digest(name);
  for (const part of parts) digest.write(part);
  return new Uint8Array(digest.close());
}

export function modPow(base: bigint, exponent: bigint, modulus: bigint): bigint {
  // The native code ignores the sign.
  const reduced = base % modulus;
  return new Mont({ m: modulus }).exp(reduced < 0n ? reduced + modulus : reduced, exponent);
}

function gcmOf(key: Uint8Array): Gcm {
  return new Gcm(new BlockCipher("AES", toBuffer(key)));
}

export function sealGcm(key: Uint8Array, nonce: Uint8Array, plain: Uint8Array, header?: Uint8Array): Uint8Array {
  return new Uint8Array(gcmOf(key).process(plain, undefined, toBuffer(nonce), header && toBuffer(header), true));
}

/** Overwrites `sealed`, so that a large TLS record is in memory only once. Gives undefined if the tag is wrong. */
export function openGcmInPlace(
  key: Uint8Array,
  nonce: Uint8Array,
  sealed: Uint8Array,
  header?: Uint8Array,
): Uint8Array | undefined {
  if (sealed.length < GCM_TAG_BYTES) return undefined;
  return gcmOf(key).process(sealed, sealed, toBuffer(nonce), header && toBuffer(header), false);
}

export const crypto: Crypto = Object.freeze({
  randomBytes,
  sha256: (...parts) => hash("SHA256", ...parts),
  sha512: (...parts) => hash("SHA512", ...parts),
  aesEncryptor(key) {
    const cipher = new BlockCipher("AES", toBuffer(key));
    return (block) => new Uint8Array(cipher.encrypt(toBuffer(block)));
  },
  sealGcm,
  openGcm: (key, nonce, sealed) => openGcmInPlace(key, nonce, sealed.slice()),
  modPow,
} satisfies Crypto);
