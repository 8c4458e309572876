import { fromBigEndian, toBigEndian } from "../../../protocol/provisioning/numbers.js";

// RFC 7748, which the chip's libraries lack. BigInt does not run in constant time, so each key is used only once.

export const X25519_BYTES = 32;
const PRIME = 0x7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffedn;
const LOW_255_BITS = 0x7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffn;
const A24 = 121665n;
const BASE_POINT = 9n;

export function x25519PublicKey(privateKey: Uint8Array): Uint8Array {
  return multiply(privateKey, BASE_POINT);
}

export function x25519SharedSecret(privateKey: Uint8Array, publicKey: Uint8Array): Uint8Array {
  return multiply(privateKey, fromBigEndian(new Uint8Array(publicKey).reverse()) & LOW_255_BITS);
}

/** The Montgomery ladder. Values may be negative along the way; only the result is brought into range. */
function multiply(privateKey: Uint8Array, u: bigint): Uint8Array {
  let x2 = 1n;
  let z2 = 0n;
  let x3 = u;
  let z3 = 1n;
  for (let position = 254; position >= 0; position--) {
    // Clamping: bit 254 counts as set, and the lowest three as clear.
    const isSet = position === 254 || (position > 2 && (privateKey[position >> 3] as number) & (1 << (position & 7)));
    const sum2 = x2 + z2;
    const difference2 = x2 - z2;
    const sum3 = x3 + z3;
    const difference3 = x3 - z3;
    const da = (difference3 * sum2) % PRIME;
    const cb = (sum3 * difference2) % PRIME;
    const crossSum = da + cb;
    const crossDifference = da - cb;
    const addedX = (crossSum * crossSum) % PRIME;
    const addedZ = (u * crossDifference * crossDifference) % PRIME;
    const a = isSet ? sum3 : sum2;
    const b = isSet ? difference3 : difference2;
    const aa = (a * a) % PRIME;
    const bb = (b * b) % PRIME;
    const e = aa - bb;
    const doubledX = (aa * bb) % PRIME;
    const doubledZ = (e * (aa + A24 * e)) % PRIME;
    x2 = isSet ? addedX : doubledX;
    z2 = isSet ? addedZ : doubledZ;
    x3 = isSet ? doubledX : addedX;
    z3 = isSet ? doubledZ : addedZ;
  }
  return toBigEndian((((x2 * invert(z2)) % PRIME) + PRIME) % PRIME, X25519_BYTES).reverse();
}

/** Euclid's algorithm, which costs a fraction of a power. Zero gives zero. */
function invert(value: bigint): bigint {
  let remainder = PRIME;
  let nextRemainder = (value + PRIME) % PRIME;
  let factor = 0n;
  let nextFactor = 1n;
  while (nextRemainder > 0n) {
    const quotient = remainder / nextRemainder;
    const newRemainder = remainder - quotient * nextRemainder;
    const newFactor = factor - quotient * nextFactor;
    remainder = nextRemainder;
    nextRemainder = newRemainder;
    factor = nextFactor;
    nextFactor = newFactor;
  }
  return factor;
}
