import { concatBytes, equalBytes } from "../../../protocol/bytes.js";
import { SRP_USERNAME } from "../../../protocol/identity.js";
import { GcmCipher, NONCE_RANDOM_BYTES } from "../../../protocol/provisioning/ciphers.js";
import { fromBigEndian, padLeft } from "../../../protocol/provisioning/numbers.js";
import {
  type Sha512,
  SRP_GENERATOR,
  SRP_NUMBER_BYTES,
  SRP_PRIME,
  SRP_SECRET_BYTES,
  srpBytes,
  srpClientProof,
  srpMultiplier,
  srpPrivateKey,
  srpScrambler,
} from "../../../protocol/provisioning/srp.js";
import type { Crypto } from "../board.js";
import { bytesField, type ProtobufReader } from "./protobuf.js";
import type { Challenge, Greeting, Security } from "./security.js";

export const SECURITY_2_PATCH = 1;
const SALT_BYTES = 16;
/** The odds that every draw is unlucky are one in 2^32. */
const MAX_DRAWS = 4;

interface KeyPair {
  /** b */
  readonly secret: bigint;
  /** B */
  readonly devicePublic: Uint8Array;
}

/** SRP-6a and AES-GCM, with the activation token as the password. */
export class Security2 implements Security {
  readonly #crypto: Crypto;
  readonly #sha512: Sha512;
  readonly #salt: Uint8Array;
  readonly #verifier: bigint;
  #nextKeys: KeyPair | undefined;

  constructor(crypto: Crypto, password: string) {
    this.#crypto = crypto;
    this.#sha512 = crypto.sha512.bind(crypto);
    this.#salt = crypto.randomBytes(SALT_BYTES);
    // esp_prov and Android would drop a leading zero, and fail.
    if (this.#salt[0] === 0) this.#salt[0] = 1;
    const privateKey = srpPrivateKey(this.#sha512, this.#salt, SRP_USERNAME, password);
    this.#verifier = crypto.modPow(SRP_GENERATOR, privateKey, SRP_PRIME);
  }

  prepare(): KeyPair {
    if (!this.#nextKeys) {
      const secret = fromBigEndian(this.#crypto.randomBytes(SRP_SECRET_BYTES));
      const power = this.#crypto.modPow(SRP_GENERATOR, secret, SRP_PRIME);
      const devicePublic = srpBytes((srpMultiplier(this.#sha512) * this.#verifier + power) % SRP_PRIME);
      this.#nextKeys = { secret, devicePublic };
    }
    return this.#nextKeys;
  }

  greet(hello: ProtobufReader): Greeting {
    // Phones leave out A's leading zeros, so it may be short.
    const clientPublic = hello.bytes(2);
    const clientNumber = clientPublic.length > SRP_NUMBER_BYTES ? 0n : fromBigEndian(clientPublic) % SRP_PRIME;
    if (clientNumber === 0n) throw new Error("bad public key");
    const crypto = this.#crypto;
    for (let draw = 0; draw < MAX_DRAWS; draw++) {
      const { secret, devicePublic } = this.prepare();
      this.#nextKeys = undefined;
      const exchange = { username: SRP_USERNAME, salt: this.#salt, clientPublic, devicePublic };
      const scrambler = srpScrambler(this.#sha512, exchange);
      const base = (clientNumber * crypto.modPow(this.#verifier, scrambler, SRP_PRIME)) % SRP_PRIME;
      const sessionKey = crypto.sha512(srpBytes(crypto.modPow(base, secret, SRP_PRIME)));
      // Android would drop the key's leading zero, and fail.
      if (scrambler === 0n || sessionKey[0] === 0) continue;
      const expectedProof = srpClientProof(this.#sha512, exchange, sessionKey);
      return {
        answer: concatBytes(bytesField(2, devicePublic), bytesField(3, this.#salt)),
        challenge: new ProofOfKey(crypto, clientPublic.slice(), expectedProof, sessionKey),
      };
    }
    throw new Error("no usable key");
  }
}

class ProofOfKey implements Challenge {
  readonly #crypto: Crypto;
  readonly #clientPublic: Uint8Array;
  readonly #expectedProof: Uint8Array;
  readonly #sessionKey: Uint8Array;

  constructor(crypto: Crypto, clientPublic: Uint8Array, expectedProof: Uint8Array, sessionKey: Uint8Array) {
    this.#crypto = crypto;
    this.#clientPublic = clientPublic;
    this.#expectedProof = expectedProof;
    this.#sessionKey = sessionKey;
  }

  check(proof: ProtobufReader): ReturnType<Challenge["check"]> {
    const expected = this.#expectedProof;
    // Android leaves out the proof's leading zeros.
    const given = proof.bytes(1);
    if (!given.length || given.length > expected.length) throw new Error("bad proof");
    if (!equalBytes(padLeft(given, expected.length), expected)) return undefined;
    const crypto = this.#crypto;
    // iOS takes for granted that the counter starts at 1.
    const nonce = concatBytes(crypto.randomBytes(NONCE_RANDOM_BYTES), Uint8Array.of(0, 0, 0, 1));
    const deviceProof = crypto.sha512(this.#clientPublic, given, this.#sessionKey);
    return {
      answer: concatBytes(bytesField(2, deviceProof), bytesField(3, nonce)),
      cipher: new GcmCipher(crypto, this.#sessionKey, nonce, SECURITY_2_PATCH),
    };
  }
}
