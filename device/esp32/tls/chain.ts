import { equalBytes, toHex } from "../../../protocol/bytes.js";
import type { CertificateDate } from "../../core/board.js";
import { hash, toBuffer } from "../crypto.js";
import { type Certificate, parseCertificate, usesOf, validityOf } from "./certificate.js";
import { Reader } from "./reader.js";
import { ROOTS } from "./roots.js";
import { SIGNATURE_SCHEMES, verifySignature } from "./signature.js";

const DNS_NAME_TAG = 0x82;
const IP_ADDRESS_TAG = 0x87;
export const MAX_CHAIN_LENGTH = 6;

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

export class ChainVerifier {
  readonly #extraRoot: () => Uint8Array | undefined;
  /**
   * Hashes of the last signatures that held, with their keys. Checking one is slow on the chip, so a server that gave
   * up waiting is answered sooner the next time. Dates, names and uses are checked every time.
   */
  readonly #proven: string[] = [];

  constructor(extraRoot: () => Uint8Array | undefined) {
    this.#extraRoot = extraRoot;
  }

  /** Gives the server's public key, or throws with the reason to refuse it. `host` is in lower case. */
  verify(chain: Uint8Array[], host: string, date: CertificateDate): Uint8Array {
    const [leaf, ...others] = chain.map(parseCertificate);
    if (!leaf) throw new Error("the server sent no certificate");
    const { names, servesTls, signsHandshakes } = usesOf(leaf);
    if (!servesTls || !names || !namesHost(new Reader(names), host)) {
      throw new Error(`the certificate is not for ${host}`);
    }
    if (!signsHandshakes) throw new Error("the certificate's key may not sign a handshake");
    this.#leadToRoot(leaf, 0, others, date);
    return leaf.publicKey;
  }

  /** An issuer may come twice, signed by two roots. Each of `untried` is followed once, which bounds the work. */
  #leadToRoot(current: Certificate, authoritiesBelow: number, untried: Certificate[], date: CertificateDate): void {
    checkDate(current, date);
    // Servers may send more than is needed, such as one of our roots cross-signed by an older one.
    if (this.#isSignedByRoot(current)) return;
    let refusal: unknown;
    for (;;) {
      const issuer = untried.find((candidate) => this.#isSignedBy(current, candidate));
      if (!issuer) throw refusal ?? new Error("the certificate does not lead to a trusted root");
      untried.splice(untried.indexOf(issuer), 1);
      try {
        const uses = usesOf(issuer);
        if (!uses.servesTls || uses.maxAuthoritiesBelow < authoritiesBelow) {
          throw new Error("the certificate's issuer may not issue it");
        }
        this.#leadToRoot(issuer, authoritiesBelow + 1, untried, date);
        return;
      } catch (error) {
        refusal ??= error;
      }
    }
  }

  /** A root is a name and a key. Its own dates are not checked, so that no device is stranded on the day one ends. */
  #isSignedByRoot(certificate: Certificate): boolean {
    const isSigner = (root?: Uint8Array) => root !== undefined && this.#isSignedBy(certificate, parseCertificate(root));
    return ROOTS.some((root) => isSigner(Uint8Array.fromBase64(root))) || isSigner(this.#extraRoot());
  }

  #isSignedBy({ issuer, signatureAlgorithm, signature, signed }: Certificate, signer: Certificate): boolean {
    if (!equalBytes(issuer, signer.subject)) return false;
    const proof = toHex(hash("SHA256", hash("SHA256", signer.publicKey), signed, signature));
    if (this.#proven.includes(proof)) return true;
    const scheme = SIGNATURE_SCHEMES.find(({ objectId }) => objectId === signatureAlgorithm);
    if (!scheme) throw new Error("a certificate is signed with an unsupported algorithm");
    if (!verifySignature(signer.publicKey, scheme, signature, signed)) return false;
    if (this.#proven.push(proof) > MAX_CHAIN_LENGTH) this.#proven.shift();
    return true;
  }
}
