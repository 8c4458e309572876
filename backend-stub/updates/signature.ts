import { createPublicKey, verify } from "node:crypto";

const COORDINATE_BYTES = 32;
const UNCOMPRESSED = 4;

/** ECDSA on P-256 with SHA-256. The key is an uncompressed point; the signature is r, then s. */
export function isSignedBy(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean {
  if (publicKey.length !== 1 + 2 * COORDINATE_BYTES || publicKey[0] !== UNCOMPRESSED) return false;
  const [x, y] = [1, 1 + COORDINATE_BYTES].map((start) =>
    Buffer.from(publicKey.subarray(start, start + COORDINATE_BYTES)).toString("base64url"),
  );
  try {
    const key = createPublicKey({ format: "jwk", key: { kty: "EC", crv: "P-256", x, y } });
    return verify("sha256", message, { key, dsaEncoding: "ieee-p1363" }, signature);
  } catch {
    // The point is not on the curve.
    return false;
  }
}
