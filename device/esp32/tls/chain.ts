import { equalBytes } from "../../../protocol/bytes.js";
import type { CertificateDate } from "../../core/board.js";
import { toBuffer } from "../crypto.js";
import { type Certificate, parseCertificate, usesOf, validityOf } from "./certificate.js";
import { Reader } from "./reader.js";
import { ROOTS } from "./roots.js";
import { SIGNATURE_SCHEMES, verifySignature } from "./signature.js";

const DNS_NAME_TAG = 0x82;
const IP_ADDRESS_TAG = 0x87;

export function isIpAddress(host: string): boolean {
  return !Number.isNaN(Number(host.slice(host.lastIndexOf(".") + 1)));
}

function namesHost(names: Reader, host: string): boolean {
  const wildcard = `*${host.slice(Math.max(host.indexOf("."), 0))}`;
  while (names.next !== undefined) {
    const tag = names.next;
    const bytes = names.content();
    if (isIpAddress(host)) {
      if (tag === IP_ADDRESS_TAG && bytes.length === 4 && bytes.join(".") === host) return true;
    } else if (tag === DNS_NAME_TAG && !bytes.includes(0)) {
      const name = String.fromArrayBuffer(toBuffer(bytes)).toLowerCase();
      if (name === host || (name === wildcard && name.startsWith("*."))) return true;
    }
  }
  return false;
}

function checkDate(certificate: Certificate, { unixS, isLowerBound }: CertificateDate): void {
  const { fromUnixS, toUnixS } = validityOf(certificate);
  if (!(unixS <= toUnixS)) throw new Error("the certificate has expired");
  if (!(isLowerBound || fromUnixS <= unixS)) throw new Error("the certificate is not valid yet");
}

function isSignedBy(certificate: Certificate, issuer: Certificate): boolean {
  if (!equalBytes(certificate.issuer, issuer.subject)) return false;
  const scheme = SIGNATURE_SCHEMES.find(({ objectId }) => objectId === certificate.signatureAlgorithm);
  if (!scheme) throw new Error("a certificate is signed with an unsupported algorithm");
  return verifySignature(issuer.publicKey, scheme, certificate.signature, certificate.signed);
}

/** A root is a name and a key. Its own dates are not checked, so that no device is stranded on the day one ends. */
function isSignedByRoot(certificate: Certificate, extraRoot: Uint8Array | undefined): boolean {
  if (ROOTS.some((root) => isSignedBy(certificate, parseCertificate(Uint8Array.fromBase64(root))))) return true;
  return extraRoot !== undefined && isSignedBy(certificate, parseCertificate(extraRoot));
}

/** Gives the server's public key, or throws with the reason to refuse it. `host` is in lower case. */
export function verifyChain(
  chain: Uint8Array[],
  host: string,
  date: CertificateDate,
  extraRoot: Uint8Array | undefined,
): Uint8Array {
  const [leaf, ...unused] = chain.map(parseCertificate);
  if (!leaf) throw new Error("the server sent no certificate");
  const { names, servesTls } = usesOf(leaf);
  if (!servesTls || !names || !namesHost(new Reader(names), host))
    throw new Error(`the certificate is not for ${host}`);

  for (let current = leaf, authoritiesBelow = 0; ; authoritiesBelow++) {
    checkDate(current, date);
    // Servers may send more than is needed, such as one of our roots cross-signed by an older one.
    if (isSignedByRoot(current, extraRoot)) return leaf.publicKey;
    const issuer = unused.find((candidate) => isSignedBy(current, candidate));
    if (!issuer) throw new Error("the certificate does not lead to a trusted root");
    const uses = usesOf(issuer);
    if (!uses.servesTls || uses.maxAuthoritiesBelow < authoritiesBelow) {
      throw new Error("the certificate's issuer may not issue it");
    }
    unused.splice(unused.indexOf(issuer), 1);
    current = issuer;
  }
}
