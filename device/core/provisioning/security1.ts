import { concatBytes, equalBytes, toUtf8 } from "../../../protocol/bytes.js";
import { AES_BLOCK_BYTES, CtrCipher, security1Key } from "../../../protocol/provisioning/ciphers.js";
import type { Crypto } from "../board.js";
import { bytesField, type ProtobufReader } from "./protobuf.js";
import type { Challenge, Greeting, Security } from "./security.js";
import { X25519_BYTES, x25519PublicKey, x25519SharedSecret } from "./x25519.js";

interface KeyPair {
  readonly privateKey: Uint8Array;
  readonly publicKey: Uint8Array;
}

/** X25519 and AES-CTR, with the proof of possession mixed into the key. */
export class Security1 implements Security {
  readonly #crypto: Crypto;
  readonly #pop: string;
  #nextKeys: KeyPair | undefined;

  constructor(crypto: Crypto, pop: string) {
    this.#crypto = crypto;
    this.#pop = pop;
  }

  prepare(): KeyPair {
    if (!this.#nextKeys) {
      const privateKey = this.#crypto.randomBytes(X25519_BYTES);
      this.#nextKeys = { privateKey, publicKey: x25519PublicKey(privateKey) };
    }
    return this.#nextKeys;
  }

  greet(hello: ProtobufReader): Greeting {
    const clientKey = hello.bytes(1);
    if (clientKey.length !== X25519_BYTES) throw new Error("bad public key");
    const { privateKey, publicKey } = this.prepare();
    this.#nextKeys = undefined;
    const sharedSecret = x25519SharedSecret(privateKey, clientKey);
    if (equalBytes(sharedSecret, new Uint8Array(X25519_BYTES))) throw new Error("bad public key");
    const crypto = this.#crypto;
    const key = security1Key(sharedSecret, this.#pop ? crypto.sha256(toUtf8(this.#pop)) : undefined);
    const firstCounter = crypto.randomBytes(AES_BLOCK_BYTES);
    return {
      answer: concatBytes(bytesField(2, publicKey), bytesField(3, firstCounter)),
      challenge: new KeyEcho(new CtrCipher(crypto.aesEncryptor(key), firstCounter), publicKey, clientKey.slice()),
    };
  }
}

/** Each side proves itself by encrypting the other's public key. */
class KeyEcho implements Challenge {
  readonly #cipher: CtrCipher;
  readonly #deviceKey: Uint8Array;
  readonly #clientKey: Uint8Array;

  constructor(cipher: CtrCipher, deviceKey: Uint8Array, clientKey: Uint8Array) {
    this.#cipher = cipher;
    this.#deviceKey = deviceKey;
    this.#clientKey = clientKey;
  }

  check(proof: ProtobufReader): ReturnType<Challenge["check"]> {
    const echo = proof.bytes(2);
    if (echo.length !== X25519_BYTES) throw new Error("bad proof");
    const cipher = this.#cipher;
    if (!equalBytes(cipher.decrypt(echo), this.#deviceKey)) return undefined;
    return { answer: bytesField(3, cipher.encrypt(this.#clientKey)), cipher };
  }
}
