import { toUtf8 } from "../bytes.js";
import { fromBigEndian, padLeft, toBigEndian, withoutLeadingZeros } from "./numbers.js";

// What both sides of security 2 compute: SRP-6a with SHA-512. The letters are those of RFC 5054.

export type Sha512 = (...parts: Uint8Array[]) => Uint8Array;

/** N: the 3072-bit prime of RFC 5054, appendix A. */
export const SRP_PRIME = BigInt(
  "0xffffffffffffffffc90fdaa22168c234c4c6628b80dc1cd129024e088a67cc74020bbea63b139b22514a08798e3404dd" +
    "ef9519b3cd3a431b302b0a6df25f14374fe1356d6d51c245e485b576625e7ec6f44c42e9a637ed6b0bff5cb6f406b7ed" +
    "ee386bfb5a899fa5ae9f24117c4b1fe649286651ece45b3dc2007cb8a163bf0598da48361c55d39a69163fa8fd24cf5f" +
    "83655d23dca3ad961c62f356208552bb9ed529077096966d670c354e4abc9804f1746c08ca18217c32905e462e36ce3b" +
    "e39e772c180e86039b2783a2ec07a28fb5c55df06f4c52c9de2bcbf6955817183995497cea956ae515d2261898fa0510" +
    "15728e5a8aaac42dad33170d04507a33a85521abdf1cba64ecfb850458dbef0a8aea71575d060c7db3970f85a6e1e4c7" +
    "abf5ae8cdb0933d71e8c94e04a25619dcee3d2261ad2ee6bf12ffa06d98a0864d87602733ec86a64521f2b18177b200c" +
    "bbe117577a615d6c770988c0bad946e208e24fa074e5ab3143db5bfce0fd108e4b82d120a93ad2caffffffffffffffff",
);
/** g */
export const SRP_GENERATOR = 5n;
export const SRP_NUMBER_BYTES = 384;
export const SRP_SECRET_BYTES = 32;

/** What has crossed the link, exactly as it was sent. */
export interface SrpExchange {
  readonly username: string;
  readonly salt: Uint8Array;
  /** A */
  readonly clientPublic: Uint8Array;
  /** B */
  readonly devicePublic: Uint8Array;
}

/** Without leading zeros, which is how B is sent and S is hashed. */
export function srpBytes(value: bigint): Uint8Array {
  return withoutLeadingZeros(toBigEndian(value, SRP_NUMBER_BYTES));
}

/** k */
export function srpMultiplier(sha512: Sha512): bigint {
  return fromBigEndian(sha512(srpBytes(SRP_PRIME), toBigEndian(SRP_GENERATOR, SRP_NUMBER_BYTES)));
}

/** x */
export function srpPrivateKey(sha512: Sha512, salt: Uint8Array, username: string, password: string): bigint {
  return fromBigEndian(sha512(salt, sha512(toUtf8(`${username}:${password}`))));
}

/** u */
export function srpScrambler(sha512: Sha512, { clientPublic, devicePublic }: SrpExchange): bigint {
  return fromBigEndian(sha512(padLeft(clientPublic, SRP_NUMBER_BYTES), padLeft(devicePublic, SRP_NUMBER_BYTES)));
}

/** M1 */
export function srpClientProof(sha512: Sha512, exchange: SrpExchange, sessionKey: Uint8Array): Uint8Array {
  const generatorHash = sha512(toBigEndian(SRP_GENERATOR, SRP_NUMBER_BYTES));
  const groupHash = sha512(srpBytes(SRP_PRIME)).map((byte, index) => byte ^ (generatorHash[index] as number));
  const { username, salt, clientPublic, devicePublic } = exchange;
  return sha512(groupHash, sha512(toUtf8(username)), salt, clientPublic, devicePublic, sessionKey);
}
