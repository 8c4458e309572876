// What the SDK has but its typings lack. Read both with the SDK's typings and with those in sdk/.

/** Called before XS gives up, when the manifest defines `xs.abortHook`. */
declare var abort: ((reason: string, exception: unknown) => boolean) | undefined;

declare module "crypt" {
  export interface Digest {
    write(message: Uint8Array): void;
    close(keepsGoing: true): ArrayBuffer;
  }

  export class BlockCipher {
    constructor(cipher: "AES", key: ArrayBuffer);
    encrypt(block: ArrayBuffer): ArrayBuffer;
  }
}

declare module "gcm" {
  import type { BlockCipher } from "crypt";

  export default class Gcm {
    constructor(cipher: BlockCipher);
    process(
      plain: Uint8Array,
      into: undefined,
      nonce: ArrayBuffer,
      header: ArrayBuffer | undefined,
      seals: true,
    ): ArrayBuffer;
    process(
      sealed: Uint8Array,
      into: Uint8Array,
      nonce: ArrayBuffer,
      header: ArrayBuffer | undefined,
      seals: false,
    ): Uint8Array | undefined;
  }
}

declare module "mont" {
  export default class Mont {
    constructor(options: { m: bigint });
    exp(base: bigint, exponent: bigint): bigint;
  }
}

declare module "ecp" {
  export default class ECPoint {
    static fromOctetString(uncompressed: Uint8Array): ECPoint;
    readonly X: bigint;
    isZero(): boolean;
  }
}

declare module "curve" {
  import type ECPoint from "ecp";

  export default class Curve {
    constructor(name: "secp256r1" | "secp384r1");
    readonly G: ECPoint;
    readonly n: bigint;
    readonly orderSize: number;
    readonly ec: { mul2(first: ECPoint, firstTimes: bigint, second: ECPoint, secondTimes: bigint): ECPoint };
    /** Multiplies the point, or else G. Gives undefined for a point of the wrong length. */
    dh(secret: ArrayBuffer, point?: ArrayBuffer): ArrayBuffer | undefined;
    Z(point: ArrayBuffer): ArrayBuffer;
  }
}
