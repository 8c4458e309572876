import { constants } from "node:crypto";
import type { ServerOptions } from "node:https";
import { authority, leaf } from "../../support/certificates.js";
import type { Served } from "../../support/chain-cases.js";

/** OpenSSL's SSL_OP_NO_EXTENDED_MASTER_SECRET, which Node does not name. */
const NO_EXTENDED_SECRET = 1;
export const TLS_1_2 = { maxVersion: "TLSv1.2" } as const;
export const TLS_1_3 = { minVersion: "TLSv1.3" } as const;
const OPTIONAL_CLIENT_CERTIFICATE = { requestCert: true, rejectUnauthorized: false };

const root = authority("Root");
const ECDSA = { root, chain: [leaf(root)] };
const RSA = { root, chain: [leaf(root, { key: "rsa2048" })] };

type SetUp = [string, Served, ServerOptions];

/** Servers that a device reaches with any mbedTLS. */
export const SET_UPS: SetUp[] = [
  ["only TLS 1.2", ECDSA, TLS_1_2],
  ["only X25519", RSA, { ...TLS_1_2, ecdhCurve: "X25519" }],
  ["only X25519, and an ECDSA key", ECDSA, { ecdhCurve: "X25519" }],
  ["only P-384", RSA, { ...TLS_1_2, ecdhCurve: "P-384" }],
  ["only AES-256, and an ECDSA key", ECDSA, { ...TLS_1_2, ciphers: "ECDHE-ECDSA-AES256-GCM-SHA384" }],
  ["only AES-256, and an RSA key", RSA, { ...TLS_1_2, ciphers: "ECDHE-RSA-AES256-GCM-SHA384" }],
  ["only ChaCha20, and an ECDSA key", ECDSA, { ...TLS_1_2, ciphers: "ECDHE-ECDSA-CHACHA20-POLY1305" }],
  ["only ChaCha20, and an RSA key", RSA, { ...TLS_1_2, ciphers: "ECDHE-RSA-CHACHA20-POLY1305" }],
  ["only RSA signatures of PKCS #1", RSA, { ...TLS_1_2, sigalgs: "RSA+SHA256" }],
  ["a request for an optional client certificate", ECDSA, { ...TLS_1_2, ...OPTIONAL_CLIENT_CERTIFICATE }],
  ["no extended master secret", ECDSA, { ...TLS_1_2, secureOptions: NO_EXTENDED_SECRET }],
  ["no session tickets", ECDSA, { secureOptions: constants.SSL_OP_NO_TICKET }],
];

/** Those that take the chip's mbedTLS 4. */
export const NEWER_SET_UPS: SetUp[] = [
  ["only TLS 1.3", ECDSA, TLS_1_3],
  ["only TLS 1.3, and an RSA key", RSA, TLS_1_3],
  ["only TLS 1.3 and P-256", ECDSA, { ...TLS_1_3, ecdhCurve: "P-256" }],
  ["only TLS 1.3 and P-384", ECDSA, { ...TLS_1_3, ecdhCurve: "P-384" }],
  ["only TLS 1.3 and AES-256", ECDSA, { ...TLS_1_3, ciphers: "TLS_AES_256_GCM_SHA384" }],
  ["only TLS 1.3 and ChaCha20", ECDSA, { ...TLS_1_3, ciphers: "TLS_CHACHA20_POLY1305_SHA256" }],
  ["only TLS 1.3, and an optional client certificate", ECDSA, { ...TLS_1_3, ...OPTIONAL_CLIENT_CERTIFICATE }],
  ["only RSA-PSS, in TLS 1.2", RSA, { ...TLS_1_2, sigalgs: "rsa_pss_rsae_sha256" }],
  ["only RSA-PSS with SHA-512, in TLS 1.3", RSA, { ...TLS_1_3, sigalgs: "rsa_pss_rsae_sha512" }],
];

export const LEFT_OUT_SET_UPS: SetUp[] = [
  ["only TLS 1.1", RSA, { minVersion: "TLSv1.1", maxVersion: "TLSv1.1" }],
  ["only CBC", RSA, { ...TLS_1_2, ciphers: "ECDHE-RSA-AES128-SHA256" }],
  ["only a key exchange by RSA", RSA, { ...TLS_1_2, ciphers: "AES128-GCM-SHA256" }],
  ["only P-521", RSA, { ecdhCurve: "P-521" }],
  ["a demand for a client certificate", ECDSA, { ...TLS_1_2, requestCert: true }],
];
