import Curve from "curve";
import { toBigInt } from "../crypto.js";

/** y² = x³ - 3x + b, modulo a prime. The SDK keeps these numbers to itself, and takes any point. */
export interface NamedCurve {
  readonly name: "secp256r1" | "secp384r1";
  /** Its number in TLS. */
  readonly code: number;
  /** Its object identifier in certificates, as hex. */
  readonly objectId: string;
  readonly prime: bigint;
  readonly b: bigint;
}

export const CURVES: readonly NamedCurve[] = Object.freeze(
  [
    {
      name: "secp256r1",
      code: 23,
      objectId: "2a8648ce3d030107",
      prime: 0xffffffff00000001000000000000000000000000ffffffffffffffffffffffffn,
      b: 0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604bn,
    },
    {
      name: "secp384r1",
      code: 24,
      objectId: "2b81040022",
      prime: 0xfffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffeffffffff0000000000000000ffffffffn,
      b: 0xb3312fa7e23ee7e4988e056be3f82d19181d9c6efe8141120314088f5013875ac656398d8a2ed19d2a85c8edd3ec2aefn,
    },
  ] as const,
  true,
);

const UNCOMPRESSED = 4;

/** Gives the SDK's curve for work with this point, or throws if the point is not on it (RFC 8422, 5.11). */
export function curveThrough({ name, prime, b }: NamedCurve, point: Uint8Array): Curve {
  const curve = new Curve(name);
  const x = toBigInt(point.subarray(1, 1 + curve.orderSize));
  const y = toBigInt(point.subarray(1 + curve.orderSize));
  const isWellFormed = point[0] === UNCOMPRESSED && point.length === 1 + 2 * curve.orderSize && x < prime && y < prime;
  if (!isWellFormed || (y * y + 3n * x) % prime !== (x * x * x + b) % prime) {
    throw new Error("a key is not on its curve");
  }
  return curve;
}
