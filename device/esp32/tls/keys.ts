import { concatBytes } from "../../../protocol/bytes.js";
import { GCM_TAG_BYTES, hash, openGcmInPlace, sealGcm } from "../crypto.js";

const SHA256_BLOCK_BYTES = 64;
const SHA256_BYTES = 32;
const NONCE_BYTES = 8;

export const TLS_1_2 = 0x0303;
/** What protection adds to a record. */
export const OVERHEAD_BYTES = NONCE_BYTES + GCM_TAG_BYTES;

/** TLS 1.2's pseudorandom function (RFC 5246, 5), for a secret of at most 64 bytes. */
export function prf(secret: Uint8Array, label: string, seed: Uint8Array, length: number): Uint8Array {
  const key = new Uint8Array(SHA256_BLOCK_BYTES);
  key.set(secret);
  const innerKey = key.map((byte) => byte ^ 0x36);
  const outerKey = key.map((byte) => byte ^ 0x5c);
  const hmac = (...parts: Uint8Array[]) => hash("SHA256", outerKey, hash("SHA256", innerKey, ...parts));
  const labelled = concatBytes(new Uint8Array(ArrayBuffer.fromString(label)), seed);
  const output = new Uint8Array(length);
  for (let offset = 0, chained = labelled; offset < length; offset += SHA256_BYTES) {
    chained = hmac(chained);
    output.set(hmac(chained, labelled).subarray(0, length - offset), offset);
  }
  return output;
}

/** AES-128-GCM for the records of one direction (RFC 5288). */
export class RecordCipher {
  readonly #key: Uint8Array;
  readonly #salt: Uint8Array;
  #sequence = 0;

  constructor(key: Uint8Array, salt: Uint8Array) {
    this.#key = key;
    this.#salt = salt;
  }

  seal(type: number, plain: Uint8Array): Uint8Array {
    const header = this.#nextHeader(type, plain.length);
    const nonce = header.subarray(0, NONCE_BYTES);
    return concatBytes(nonce, sealGcm(this.#key, concatBytes(this.#salt, nonce), plain, header));
  }

  open(type: number, record: Uint8Array): Uint8Array {
    const header = this.#nextHeader(type, record.length - OVERHEAD_BYTES);
    const nonce = concatBytes(this.#salt, record.subarray(0, NONCE_BYTES));
    const plain = openGcmInPlace(this.#key, nonce, record.subarray(NONCE_BYTES), header);
    if (!plain) throw new Error("a TLS record was altered");
    return plain;
  }

  #nextHeader(type: number, length: number): Uint8Array {
    const header = new DataView(new ArrayBuffer(13));
    header.setUint32(4, this.#sequence++);
    header.setUint8(8, type);
    header.setUint16(9, TLS_1_2);
    header.setUint16(11, length);
    return new Uint8Array(header.buffer);
  }
}
