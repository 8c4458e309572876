import { readIssuer } from "../../../../simulator/tls/certificate.js";
import { ROOTS } from "../../../../simulator/tls/roots.js";
import { authority, DAY_MS, HOST, type Issued, type KeyKind, leaf, type Wish } from "./certificates.js";

export interface Served {
  chain: Issued[];
  root: Issued;
  /** The curve of the key exchange, if not the one that the server prefers. */
  ecdhCurve?: string;
}

/** As Let's Encrypt's RSA chain. The root's key is a parameter because 4096 bits take seconds to make. */
export function rsaChain(rootKey: KeyKind): Served {
  const root = authority("RSA root", { key: rootKey });
  const middle = authority("RSA middle", { key: "rsa2048", issuer: root, pathLength: 0 });
  return { root, chain: [leaf(middle, { key: "rsa2048" }), middle] };
}

/** As Let's Encrypt's ECDSA chain, with a newer root that the trusted one has cross-signed. */
export function ecdsaChain(): Served {
  const large = { key: "P-384", hash: "sha384" } as const;
  const root = authority("ECDSA root", large);
  const newerRoot = authority("Newer root", { ...large, issuer: root });
  const middle = authority("ECDSA middle", { ...large, issuer: newerRoot, pathLength: 0 });
  return { root, chain: [leaf(middle, { hash: "sha384" }), middle, newerRoot] };
}

const root = authority("Root");
const middle = authority("Middle", { issuer: root, pathLength: 0 });
const expired = { fromMs: Date.now() - 90 * DAY_MS, toMs: Date.now() - DAY_MS };
const served = (...chain: Issued[]): Served => ({ root, chain });
const under = (issuer: Issued, ...above: Issued[]) => served(leaf(issuer), issuer, ...above);
const ownRoot = (own: Issued): Served => ({ root: own, chain: [leaf(own)] });

function underNameOf(builtIn: string): Served {
  const { subject } = readIssuer(Buffer.from(ROOTS[builtIn] as string, "base64"));
  return served(leaf({ ...authority(builtIn, { key: "P-384" }), name: subject }));
}

export const ACCEPTED: [string, () => Served][] = [
  ["a leaf straight under the root", () => served(leaf(root))],
  ["a wildcard, in capitals", () => served(leaf(middle, { hosts: ["other.test", "*.TWOMES.test"] }), middle)],
  ["a chain out of order, with a stranger in it", () => served(leaf(middle), authority("Stranger"), root, middle)],
  [
    "an intermediate that first comes expired, and then under an unknown root",
    () => {
      const twin = (wish: Wish) => authority("Middle", { twinOf: middle, ...wish });
      return served(leaf(middle), twin({ issuer: root, ...expired }), twin({ issuer: authority("Stranger") }), middle);
    },
  ],
  ["a hash longer than the issuer's curve", () => served(leaf(middle, { hash: "sha512" }), middle)],
  ["a key exchange on P-256", () => ({ ...served(leaf(root)), ecdhCurve: "P-256" })],
  ["a P-384 leaf", () => served(leaf(middle, { key: "P-384" }), middle)],
  ["a leaf that ends after 2049", () => served(leaf(middle, { toMs: Date.parse("2051-01-01") }), middle)],
  ["a root whose own date has passed", () => ownRoot(authority("Old root", expired))],
  ["a root with restrictions of its own", () => ownRoot(authority("Odd root", { criticalExtension: "2a0305" }))],
  ["an intermediate as the root", () => ({ root: middle, chain: [leaf(middle), middle] })],
  [
    "a server's own certificate as the root",
    () => {
      const alone = leaf(undefined);
      return { root: alone, chain: [alone] };
    },
  ],
  [
    "signatures with RSA-PSS",
    () => {
      const rsa = authority("PSS", { issuer: root, key: "rsa2048" });
      return served(leaf(rsa, { isPss: true }), rsa);
    },
  ],
  [
    "a chain of 12 KB",
    () => {
      const upper = authority("Upper", { issuer: root, extraBytes: 3600 });
      const lower = authority("Lower", { issuer: upper, extraBytes: 3600 });
      return served(leaf(lower, { extraBytes: 3600 }), lower, upper);
    },
  ],
];

export const REFUSED: [string, () => Served, RegExp][] = [
  ["an expired leaf under a good intermediate", () => served(leaf(middle, expired), middle), /expired/],
  ["an expired intermediate", () => under(authority("Old", { issuer: root, ...expired })), /expired/],
  ["a leaf from the future", () => served(leaf(middle, { fromMs: Date.now() + DAY_MS }), middle), /not valid yet/],
  [
    "a wrong host name",
    () => served(leaf(middle, { hosts: ["api.twomes.test.example"] }), middle),
    /not for this host/,
  ],
  ["a wildcard one level too high", () => served(leaf(middle, { hosts: ["*.test"] }), middle), /not for this host/],
  [
    "a host name that only the intermediate has",
    () => {
      const named = authority("Named", { issuer: root, hosts: ["api.twomes.test"] });
      return served(leaf(named, { hosts: ["other.test"] }), named);
    },
    /not for this host/,
  ],
  ["a client's certificate", () => served(leaf(middle, { purpose: 2 }), middle), /not for this host/],
  [
    "a leaf whose key is only for encrypting",
    () => served(leaf(root, { key: "rsa2048", keyUsage: 0x20 })),
    /may not sign/,
  ],
  ["an unknown root", () => under(authority("Stranger")), /trusted root/],
  ["another root of the same name", () => under(authority("Root")), /trusted root/],
  ["a leaf that its intermediate did not sign", () => served(leaf(authority("Middle")), middle), /trusted root/],
  ["an issuer that is no authority", () => under(leaf(root, { name: "Shop", hosts: ["shop.test"] })), /trusted root/],
  [
    "an issuer whose key is not for signing",
    () => under(authority("A", { issuer: root, keyUsage: 0x80 })),
    /trusted root/,
  ],
  ["a chain longer than its issuer allows", () => under(authority("Deep", { issuer: middle }), middle), /trusted root/],
  ["an unknown critical extension", () => served(leaf(root, { criticalExtension: "2a0305" })), /restriction/],
  ["a signature with SHA-1", () => served(leaf(root, { hash: "sha1" })), /weak or unsupported/],
  ["a 1024-bit key", () => served(leaf(root, { key: "rsa1024" })), /weak or unsupported/],
  ["an issuer on an unsupported curve", () => under(authority("Odd", { issuer: root, key: "P-521" })), /unsupported/],
  ["name constraints", () => under(authority("Bound", { issuer: root, hasNameConstraints: true })), /restriction/],
  [
    "an issuer that is only for clients",
    () => under(authority("Clients", { issuer: root, purpose: 2 })),
    /trusted root/,
  ],
  ["a host name in the subject only", () => served(leaf(root, { name: HOST, hosts: undefined })), /not for this host/],
  ["a leaf that signed itself", () => served(leaf(undefined)), /trusted root/],
  ["a root in a built-in root's name", () => underNameOf("ISRG Root X2"), /trusted root/],
  [
    "a maze of issuers that share one name",
    () => {
      const issuers = Array.from({ length: 20 }, () => authority("Maze"));
      return served(leaf(issuers[0]), ...issuers);
    },
    /trusted root/,
  ],
];
