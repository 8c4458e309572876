import { constants, createPublicKey, generateKeyPairSync, type KeyObject, sign } from "node:crypto";

// Makes certificates, good and bad. It shares no code with the firmware's reader.

export const HOST = "api.twomes.test";
export const DAY_MS = 86_400_000;

export type KeyKind = "rsa1024" | "rsa2048" | "rsa4096" | "P-256" | "P-384" | "P-521";

export interface Issued {
  der: Buffer;
  /** A common name, or a whole name in DER. */
  name: string | Buffer;
  privateKey: KeyObject;
}

export interface Wish {
  name?: string;
  key?: KeyKind;
  /** Takes this one's key, as a cross-signed certificate does. */
  twinOf?: Issued;
  /** Self-signed without one. */
  issuer?: Issued;
  hash?: "sha1" | "sha256" | "sha384" | "sha512";
  isAuthority?: boolean;
  pathLength?: number;
  keyUsage?: number;
  /** The last number of an extended key usage: 1 is a server, 2 a client. */
  purpose?: number;
  hosts?: string[];
  fromMs?: number;
  toMs?: number;
  criticalExtension?: string;
  hasNameConstraints?: boolean;
  /** Has its RSA issuer sign with PSS. */
  isPss?: boolean;
  /** Of filling, to make it large. */
  extraBytes?: number;
}

function der(tag: number, ...parts: Uint8Array[]) {
  const body = Buffer.concat(parts);
  const { length } = body;
  const lengthBytes = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length];
  return Buffer.concat([Buffer.of(tag, ...lengthBytes), body]);
}

const sequence = (...parts: Uint8Array[]) => der(0x30, ...parts);
const objectId = (hex: string) => der(6, Buffer.from(hex, "hex"));
const TRUE = der(1, Buffer.of(0xff));
const nameOf = (name: string | Buffer) =>
  typeof name !== "string" ? name : sequence(der(0x31, sequence(objectId("550403"), der(12, Buffer.from(name)))));
const extension = (id: string, value: Buffer, isCritical = false) =>
  sequence(objectId(id), ...(isCritical ? [TRUE] : []), der(4, value));

function time(unixMs: number) {
  const text = new Date(unixMs).toISOString().replace(/[-:T]|\.\d+/g, "");
  return text < "2050" ? der(0x17, Buffer.from(text.slice(2))) : der(0x18, Buffer.from(text));
}

function algorithmOf(key: KeyObject, hash: NonNullable<Wish["hash"]>) {
  const rsa = { sha1: "05", sha256: "0b", sha384: "0c", sha512: "0d" }[hash];
  const ecdsa = { sha1: "01", sha256: "0302", sha384: "0303", sha512: "0304" }[hash];
  if (key.asymmetricKeyType === "rsa") return sequence(objectId(`2a864886f70d0101${rsa}`), der(5));
  return sequence(objectId(`2a8648ce3d04${ecdsa}`));
}

const SHA256 = sequence(objectId("608648016503040201"), der(5));
const PSS_WITH_SHA256 = sequence(
  objectId("2a864886f70d01010a"),
  sequence(
    der(0xa0, SHA256),
    der(0xa1, sequence(objectId("2a864886f70d010108"), SHA256)),
    der(0xa2, der(2, Buffer.of(32))),
  ),
);

function newKeyPair(kind: KeyKind) {
  if (kind.startsWith("P-")) return generateKeyPairSync("ec", { namedCurve: kind });
  return generateKeyPairSync("rsa", { modulusLength: Number(kind.slice(3)) });
}

function extensionsOf(wish: Wish) {
  const { isAuthority, pathLength, keyUsage, purpose, hosts, criticalExtension, extraBytes = 0 } = wish;
  const limit = pathLength === undefined ? [] : [der(2, Buffer.of(pathLength))];
  const names = hosts?.map((host) =>
    /^[\d.]+$/.test(host) ? der(0x87, Buffer.from(host.split(".").map(Number))) : der(0x82, Buffer.from(host)),
  );
  return [
    extension("551d13", sequence(...(isAuthority ? [TRUE, ...limit] : [])), true),
    keyUsage && extension("551d0f", der(3, Buffer.of(0, keyUsage)), true),
    purpose && extension("551d25", sequence(objectId(`2b060105050703${purpose.toString().padStart(2, "0")}`))),
    names && extension("551d11", sequence(...names)),
    criticalExtension && extension(criticalExtension, sequence(), true),
    wish.hasNameConstraints && extension("551d1e", sequence(der(0xa0, sequence(der(0x82, Buffer.from("other.test")))))),
    // Where a real certificate has its policies and its proofs of transparency.
    extension("2a0304", der(4, Buffer.alloc((isAuthority ? 200 : 500) + extraBytes))),
  ].flatMap((each) => (each ? [each] : []));
}

export function issue(wish: Wish): Issued {
  const { name = "Leaf", hash = "sha256", fromMs = Date.now() - DAY_MS, toMs = Date.now() + 90 * DAY_MS } = wish;
  const { privateKey } = wish.twinOf ?? newKeyPair(wish.key ?? "P-256");
  const issuer = wish.issuer ?? { name, privateKey };
  const algorithm = wish.isPss ? PSS_WITH_SHA256 : algorithmOf(issuer.privateKey, hash);
  const signed = sequence(
    der(0xa0, der(2, Buffer.of(2))),
    der(2, Buffer.of(1)),
    algorithm,
    nameOf(issuer.name),
    sequence(time(fromMs), time(toMs)),
    nameOf(name),
    createPublicKey(privateKey).export({ type: "spki", format: "der" }),
    der(0xa3, sequence(...extensionsOf(wish))),
  );
  const padding = wish.isPss ? { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 } : {};
  const signature = der(3, Buffer.of(0), sign(hash, signed, { key: issuer.privateKey, ...padding }));
  return { der: sequence(signed, algorithm, signature), name, privateKey };
}

export const authority = (name: string, wish: Wish = {}) => issue({ name, isAuthority: true, keyUsage: 0x06, ...wish });
export const leaf = (issuer: Issued | undefined, wish: Wish = {}) =>
  issue({ issuer, hosts: [HOST], purpose: 1, ...wish });

export function pemOf({ der }: Pick<Issued, "der">) {
  return `-----BEGIN CERTIFICATE-----\n${der.toString("base64").replace(/.{1,64}/g, "$&\n")}-----END CERTIFICATE-----\n`;
}

/** For node:tls. The lowest security level lets it serve what a client ought to refuse. */
export function serverOptions(chain: Issued[]) {
  const key = chain[0]?.privateKey.export({ type: "pkcs8", format: "pem" });
  return { key, cert: chain.map(pemOf).join(""), ciphers: "DEFAULT:@SECLEVEL=0" };
}
