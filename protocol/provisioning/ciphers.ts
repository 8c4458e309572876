export const AES_BLOCK_BYTES = 16;

/** A session's encryption. Both directions share its state, so messages must pass through it in order. */
export interface Cipher {
  encrypt(plain: Uint8Array): Uint8Array;
  /** Gives undefined for a message that was tampered with, if the scheme can tell. */
  decrypt(sealed: Uint8Array): Uint8Array | undefined;
}

/** Security 0. */
export const NO_CIPHER: Cipher = Object.freeze({
  encrypt: (plain: Uint8Array) => plain,
  decrypt: (sealed: Uint8Array) => sealed,
});

/** Security 1's AES key. `popHash` is the SHA-256 of the proof of possession, if there is one. */
export function security1Key(sharedSecret: Uint8Array, popHash: Uint8Array | undefined): Uint8Array {
  return sharedSecret.map((byte, index) => byte ^ (popHash?.[index] ?? 0));
}

/** Security 1: one AES-CTR keystream, in which a partly used block carries over into the next message. */
export class CtrCipher implements Cipher {
  readonly #encryptBlock: (block: Uint8Array) => Uint8Array;
  readonly #counter: Uint8Array;
  #keystream: Uint8Array | undefined;
  #used = 0;

  constructor(encryptBlock: (block: Uint8Array) => Uint8Array, firstCounter: Uint8Array) {
    this.#encryptBlock = encryptBlock;
    this.#counter = new Uint8Array(firstCounter);
  }

  encrypt(plain: Uint8Array): Uint8Array {
    const sealed = new Uint8Array(plain.length);
    for (let index = 0; index < plain.length; index++) {
      if (!this.#keystream || this.#used === AES_BLOCK_BYTES) {
        this.#keystream = this.#encryptBlock(this.#counter);
        this.#used = 0;
        stepCounter(this.#counter, 0);
      }
      sealed[index] = (plain[index] as number) ^ (this.#keystream[this.#used++] as number);
    }
    return sealed;
  }

  decrypt(sealed: Uint8Array): Uint8Array {
    return this.encrypt(sealed);
  }
}

export interface Gcm {
  sealGcm(key: Uint8Array, nonce: Uint8Array, plain: Uint8Array): Uint8Array;
  openGcm(key: Uint8Array, nonce: Uint8Array, sealed: Uint8Array): Uint8Array | undefined;
}

/** From patch 1 on, a nonce is these random bytes and then a 32-bit counter. */
export const NONCE_RANDOM_BYTES = 8;
const GCM_KEY_BYTES = 32;

/** Security 2: AES-256-GCM. Patch 0 uses the same nonce for every message. */
export class GcmCipher implements Cipher {
  readonly #gcm: Gcm;
  readonly #key: Uint8Array;
  readonly #nonce: Uint8Array;
  readonly #patchVersion: number;

  constructor(gcm: Gcm, sessionKey: Uint8Array, nonce: Uint8Array, patchVersion: number) {
    this.#gcm = gcm;
    this.#key = sessionKey.slice(0, GCM_KEY_BYTES);
    this.#nonce = new Uint8Array(nonce);
    this.#patchVersion = patchVersion;
  }

  encrypt(plain: Uint8Array): Uint8Array {
    return this.#gcm.sealGcm(this.#key, this.#takeNonce(), plain);
  }

  decrypt(sealed: Uint8Array): Uint8Array | undefined {
    return this.#gcm.openGcm(this.#key, this.#takeNonce(), sealed);
  }

  #takeNonce(): Uint8Array {
    const nonce = this.#nonce.slice();
    if (this.#patchVersion > 0) stepCounter(this.#nonce, NONCE_RANDOM_BYTES);
    return nonce;
  }
}

/** Adds one to the big-endian number that runs from `start` to the end. */
function stepCounter(bytes: Uint8Array, start: number): void {
  for (let index = bytes.length - 1; index >= start; index--) {
    bytes[index] = (bytes[index] as number) + 1;
    if (bytes[index] !== 0) return;
  }
}
