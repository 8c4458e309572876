import { createCipheriv, createDecipheriv, createHash, type Hash } from "node:crypto";
import { pow } from "@noble/curves/abstract/modular";
import { p256, p384 } from "@noble/curves/nist";

// The SDK's crypto modules, on Node's. `npm run test:sdk` runs the real ones.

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

class Digest {
  readonly #hash: Hash;

  constructor(name: string) {
    this.#hash = createHash(name);
  }

  write(bytes: Uint8Array) {
    this.#hash.update(bytes);
  }

  close(keepsGoing?: boolean) {
    return bufferOf((keepsGoing ? this.#hash.copy() : this.#hash).digest());
  }
}

class BlockCipher {
  readonly key: Buffer;

  constructor(_name: string, key: unknown) {
    this.key = bytesOfBuffer(key);
  }

  encrypt(block: unknown) {
    return bufferOf(createCipheriv(`aes-${this.key.length * 8}-ecb`, this.key, null).update(bytesOfBuffer(block)));
  }
}

class Gcm {
  constructor(readonly cipher: BlockCipher) {}

  process(data: Uint8Array, into: Uint8Array, nonce: unknown, header: unknown, seals: boolean) {
    const { key } = this.cipher;
    const name = key.length === 16 ? "aes-128-gcm" : "aes-256-gcm";
    const covered = bytesOfBuffer(header ?? new ArrayBuffer(0));
    if (seals) {
      const cipher = createCipheriv(name, key, bytesOfBuffer(nonce)).setAAD(covered);
      return bufferOf(Buffer.concat([cipher.update(data), cipher.final(), cipher.getAuthTag()]));
    }
    const decipher = createDecipheriv(name, key, bytesOfBuffer(nonce)).setAAD(covered).setAuthTag(data.subarray(-16));
    into.set(decipher.update(data.subarray(0, -16)));
    try {
      decipher.final();
      return into.subarray(0, -16);
    } catch {
      return undefined;
    }
  }
}

class Mont {
  constructor(readonly options: { m: bigint }) {}

  exp(base: bigint, exponent: bigint) {
    return pow(base < 0n ? -base : base, exponent, this.options.m);
  }
}

class Curve {
  readonly #curve: typeof p256;
  readonly n: bigint;
  readonly orderSize: number;
  readonly G: Uint8Array;

  constructor(name: string) {
    this.#curve = name === "secp256r1" ? p256 : p384;
    this.n = this.#curve.CURVE.n;
    this.orderSize = name === "secp256r1" ? 32 : 48;
    this.G = this.#curve.Point.BASE.toBytes(false);
  }

  readonly ec = {
    mul2: (first: Uint8Array, firstTimes: bigint, second: Uint8Array, secondTimes: bigint) => {
      const sum = this.#times(first, firstTimes).add(this.#times(second, secondTimes));
      return { X: sum.x, isZero: () => sum.is0() };
    },
  };

  dh(secret: unknown, point: unknown = bufferOf(this.G)) {
    if (bytesOfBuffer(point).length !== 1 + 2 * this.orderSize) return undefined;
    return bufferOf(this.#times(bytesOfBuffer(point), bigIntOf(bytesOfBuffer(secret))).toBytes(false));
  }

  Z(point: ArrayBuffer) {
    return point.slice(1, 1 + this.orderSize);
  }

  #times(point: Uint8Array, times: bigint) {
    return this.#curve.Point.fromBytes(point).multiplyUnsafe(times % this.n);
  }
}

export const CRYPTO_MODULES = {
  crypt: { Digest, BlockCipher },
  gcm: { default: Gcm },
  mont: { default: Mont },
  curve: { default: Curve },
  ecp: { default: { fromOctetString: (bytes: Uint8Array) => bytes } },
};
