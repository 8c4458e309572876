import ECPoint from "ecp";
import { toHex } from "../../../protocol/bytes.js";
import { type HashName, hash, modPow, toBigInt } from "../crypto.js";
import { CURVES, curveThrough } from "./curves.js";
import { DerTag, Reader } from "./reader.js";

// The SDK's own verifiers are not used. Its ECDSA takes r and s unchecked, does not cut a hash to the curve's size and
// misreads a number that starts with a zero byte; its RSA ignores what follows the hash.

export interface SignatureScheme {
  readonly key: "rsa" | "ecdsa";
  readonly hash: HashName;
  /** Its number in TLS. */
  readonly code: number;
  /** Its object identifier in certificates, as hex. */
  readonly objectId: string;
}

export const SIGNATURE_SCHEMES: readonly SignatureScheme[] = Object.freeze(
  [
    { key: "ecdsa", hash: "SHA256", code: 0x0403, objectId: "2a8648ce3d040302" },
    { key: "ecdsa", hash: "SHA384", code: 0x0503, objectId: "2a8648ce3d040303" },
    { key: "ecdsa", hash: "SHA512", code: 0x0603, objectId: "2a8648ce3d040304" },
    { key: "rsa", hash: "SHA256", code: 0x0401, objectId: "2a864886f70d01010b" },
    { key: "rsa", hash: "SHA384", code: 0x0501, objectId: "2a864886f70d01010c" },
    { key: "rsa", hash: "SHA512", code: 0x0601, objectId: "2a864886f70d01010d" },
  ] as const,
  true,
);

const RSA_KEY = "2a864886f70d010101";
const EC_KEY = "2a8648ce3d0201";
const MIN_RSA_BITS = 2048;
const MAX_RSA_BITS = 4096;
const MAX_RSA_EXPONENT = 0xffff_ffffn;

/** Builds the one block that a true signature opens to, and compares all of it (RFC 8017, 8.2.2). */
function verifyRsa(key: Uint8Array, digest: Uint8Array, signature: Uint8Array): boolean {
  const numbers = new Reader(key).enter();
  const modulus = toBigInt(numbers.content(DerTag.integer));
  const exponent = toBigInt(numbers.content(DerTag.integer));
  const bits = BigInt.bitLength(modulus);
  if (bits < MIN_RSA_BITS || bits > MAX_RSA_BITS || !(modulus & 1n) || exponent < 3n || exponent > MAX_RSA_EXPONENT) {
    throw new Error("an RSA key must have 2048 to 4096 bits");
  }
  if (signature.length !== (bits + 7) >> 3) return false;
  const hashNumber = digest.length / 16 - 1;
  const digestInfo = [
    0x30,
    17 + digest.length,
    0x30,
    13,
    6,
    9,
    0x60,
    0x86,
    0x48,
    1,
    0x65,
    3,
    4,
    2,
    hashNumber,
    5,
    0,
    4,
  ];
  const block = new Uint8Array(signature.length).fill(0xff);
  block.set([0, 1]);
  block.set([0, ...digestInfo, digest.length], block.length - digest.length - digestInfo.length - 2);
  block.set(digest, block.length - digest.length);
  return modPow(toBigInt(signature), exponent, modulus) === toBigInt(block);
}

/** SEC 1, 4.1.4. */
function verifyEcdsa(curveId: string, point: Uint8Array, digest: Uint8Array, signature: Uint8Array): boolean {
  const named = CURVES.find(({ objectId }) => objectId === curveId);
  if (!named) throw new Error("an EC key must be P-256 or P-384");
  const { G, ec, n, orderSize } = curveThrough(named, point);
  const numbers = new Reader(signature).enter();
  const r = toBigInt(numbers.content(DerTag.integer));
  const s = toBigInt(numbers.content(DerTag.integer));
  if (!r || !s || r >= n || s >= n) return false;
  const inverse = modPow(s, n - 2n, n);
  const e = toBigInt(digest.subarray(0, orderSize));
  const sum = ec.mul2(G, (e * inverse) % n, ECPoint.fromOctetString(point), (r * inverse) % n);
  return !sum.isZero() && sum.X % n === r;
}

/** `publicKey` is the content of a SubjectPublicKeyInfo. Throws for a key that is too weak or of an unknown kind. */
export function verifySignature(
  publicKey: Uint8Array,
  scheme: SignatureScheme,
  signature: Uint8Array,
  ...signed: Uint8Array[]
): boolean {
  const info = new Reader(publicKey);
  const algorithm = info.enter();
  const key = info.content(DerTag.bitString).subarray(1);
  if (toHex(algorithm.content(DerTag.objectId)) !== (scheme.key === "rsa" ? RSA_KEY : EC_KEY)) return false;
  const digest = hash(scheme.hash, ...signed);
  if (scheme.key === "rsa") return verifyRsa(key, digest, signature);
  return verifyEcdsa(toHex(algorithm.content(DerTag.objectId)), key, digest, signature);
}
