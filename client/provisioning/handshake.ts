import { ecb, gcm } from "@noble/ciphers/aes";
import { pow } from "@noble/curves/abstract/modular";
import { x25519 } from "@noble/curves/ed25519";
import { sha256, sha512 } from "@noble/hashes/sha2";
import { concatBytes, equalBytes, toUtf8 } from "../../protocol/bytes.js";
import type { SecurityScheme } from "../../protocol/identity.js";
import {
  AES_BLOCK_BYTES,
  type Cipher,
  CtrCipher,
  type Gcm,
  GcmCipher,
  NO_CIPHER,
  security1Key,
} from "../../protocol/provisioning/ciphers.js";
import { fromBigEndian } from "../../protocol/provisioning/numbers.js";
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
} from "../../protocol/provisioning/srp.js";
import type { Fields, Message } from "./messages.js";
import { ProvisioningError } from "./provisioning-error.js";

// In JavaScript, because a page served over plain HTTP has no WebCrypto.

const X25519_BYTES = 32;
const hash512: Sha512 = (...parts) => sha512(concatBytes(...parts));

const GCM: Gcm = {
  sealGcm: (key, nonce, plain) => gcm(key, nonce).encrypt(plain),
  openGcm(key, nonce, sealed) {
    try {
      return gcm(key, nonce).decrypt(sealed);
    } catch {
      return undefined;
    }
  },
};

export interface Handshake {
  readonly scheme: SecurityScheme;
  readonly patchVersion: number;
  /** Empty for none. */
  readonly pop: string;
  readonly username: string;
  randomBytes(length: number): Uint8Array;
  /** These two send one message's body, and give the answer's. */
  hello(body: Fields): Promise<Message>;
  prove(body: Fields): Promise<Message>;
}

/** Ends once the device too has proved that it knows the sticker. */
export async function shakeHands(handshake: Handshake): Promise<Cipher> {
  if (handshake.scheme === 1) return security1(handshake);
  if (handshake.scheme === 2) return security2(handshake);
  await handshake.hello({});
  return NO_CIPHER;
}

async function security1({ pop, randomBytes, hello, prove }: Handshake): Promise<Cipher> {
  const privateKey = randomBytes(X25519_BYTES);
  const publicKey = x25519.getPublicKey(privateKey);
  const greeting = await hello({ 1: publicKey });
  const deviceKey = greeting.bytes(2);
  const firstCounter = greeting.bytes(3);
  if (firstCounter.length !== AES_BLOCK_BYTES) throw new ProvisioningError("bad-answer");
  const key = security1Key(sharedSecret(privateKey, deviceKey), pop ? sha256(toUtf8(pop)) : undefined);
  const cipher = new CtrCipher((block) => ecb(key, { disablePadding: true }).encrypt(block), firstCounter);
  const verdict = await prove({ 2: cipher.encrypt(deviceKey) });
  if (!equalBytes(cipher.decrypt(verdict.bytes(3)), publicKey)) throw new ProvisioningError("wrong-pop");
  return cipher;
}

function sharedSecret(privateKey: Uint8Array, deviceKey: Uint8Array): Uint8Array {
  try {
    return x25519.getSharedSecret(privateKey, deviceKey);
  } catch (error) {
    throw new ProvisioningError("bad-answer", error);
  }
}

async function security2({ pop, username, patchVersion, randomBytes, hello, prove }: Handshake): Promise<Cipher> {
  let secret: bigint;
  let clientPublic: Uint8Array;
  // ESP-IDF refuses an A that is a byte short.
  do {
    secret = fromBigEndian(randomBytes(SRP_SECRET_BYTES));
    clientPublic = srpBytes(pow(SRP_GENERATOR, secret, SRP_PRIME));
  } while (clientPublic.length < SRP_NUMBER_BYTES);
  const greeting = await hello({ 1: toUtf8(username), 2: clientPublic });
  const exchange = { username, clientPublic, devicePublic: greeting.bytes(2), salt: greeting.bytes(3) };
  const deviceNumber = exchange.devicePublic.length > SRP_NUMBER_BYTES ? 0n : fromBigEndian(exchange.devicePublic);
  if (deviceNumber % SRP_PRIME === 0n) throw new ProvisioningError("bad-answer");
  const privateKey = srpPrivateKey(hash512, exchange.salt, username, pop);
  const masked = (srpMultiplier(hash512) * pow(SRP_GENERATOR, privateKey, SRP_PRIME)) % SRP_PRIME;
  const base = (deviceNumber + SRP_PRIME - masked) % SRP_PRIME;
  const sessionKey = hash512(srpBytes(pow(base, secret + srpScrambler(hash512, exchange) * privateKey, SRP_PRIME)));
  const proof = srpClientProof(hash512, exchange, sessionKey);
  const verdict = await prove({ 1: proof });
  if (!equalBytes(verdict.bytes(2), hash512(clientPublic, proof, sessionKey))) throw new ProvisioningError("wrong-pop");
  return new GcmCipher(GCM, sessionKey, verdict.bytes(3), patchVersion);
}
