// The device's rules for a chain, as in device/esp32/native/tls-chain.c. The same cases test both.
import { createPublicKey, type KeyObject, type X509Certificate } from "node:crypto";
import { isIPv4 } from "node:net";
import type { CertificateDate, HttpFailure } from "../../device/core/board.js";
import { ConnectionFailure } from "../../device/core/connection-failure.js";
import { type CertificateFields, type Issuer, readCertificateFields, readIssuer } from "./certificate.js";
import { ROOTS } from "./roots.js";

const MAX_PATH_LENGTH = 8;
const MAX_SEARCH_STEPS = 32;
/** Serving TLS, and any purpose. */
const PURPOSES = ["1.3.6.1.5.5.7.3.1", "2.5.29.37.0"];
const CURVES = ["prime256v1", "secp384r1"];

export interface Expectation {
  readonly host: string;
  readonly date: CertificateDate;
  /** The board's `root_cert`. */
  readonly extraRoot: Uint8Array | undefined;
}

interface Certificate extends CertificateFields {
  readonly x509: X509Certificate;
}

const keyOf = ({ publicKey }: Issuer): KeyObject => createPublicKey({ key: publicKey, format: "der", type: "spki" });

function isSupported({ asymmetricKeyType, asymmetricKeyDetails }: KeyObject): boolean {
  const { modulusLength = 0, namedCurve = "" } = asymmetricKeyDetails ?? {};
  return asymmetricKeyType === "rsa" ? modulusLength >= 2048 && modulusLength <= 4096 : CURVES.includes(namedCurve);
}

// Node calls the extended key usage `keyUsage`.
const servesTls = ({ x509 }: Certificate): boolean => x509.keyUsage?.some((id) => PURPOSES.includes(id)) ?? true;

function isFor({ x509 }: Certificate, host: string): boolean {
  if (isIPv4(host)) return x509.checkIP(host) !== undefined;
  return x509.checkHost(host, { subject: "never", partialWildcards: false }) !== undefined;
}

function refusalOfPath(path: Certificate[], root: Issuer, date: CertificateDate): HttpFailure | undefined {
  const todayMs = date.unixS * 1000;
  if (path.some((each) => each.hasUnsupportedRestriction)) return ConnectionFailure.unreadable;
  if (path.some(({ x509 }) => Date.parse(x509.validTo) < todayMs)) return ConnectionFailure.expired;
  if (!date.isLowerBound && path.some(({ x509 }) => Date.parse(x509.validFrom) > todayMs)) {
    return ConnectionFailure.notValidYet;
  }
  if (!path.every((each) => each.hasStrongHash) || ![...path, root].map(keyOf).every(isSupported)) {
    return ConnectionFailure.weak;
  }
  const holds = (each: Certificate, index: number): boolean =>
    servesTls(each) && each.maxAuthoritiesBelow >= index - 1 && each.x509.verify(keyOf(path[index + 1] ?? root));
  return path.every(holds) ? undefined : ConnectionFailure.untrusted;
}

function rootsWith(extraRoot: Uint8Array | undefined): Issuer[] {
  const roots = Object.values(ROOTS).map((text) => readIssuer(Buffer.from(text, "base64")));
  try {
    return extraRoot ? [...roots, readCertificateFields(Buffer.from(extraRoot))] : roots;
  } catch {
    return roots;
  }
}

function refusalOfChain(sent: Certificate[], { host, date, extraRoot }: Expectation): HttpFailure | undefined {
  const [leaf] = sent;
  if (!leaf) return ConnectionFailure.unreadable;
  if (!servesTls(leaf) || !isFor(leaf, host)) return ConnectionFailure.otherHost;
  if (!leaf.signsHandshakes) return ConnectionFailure.mayNotSign;

  const roots = rootsWith(extraRoot);
  const refusals: (HttpFailure | undefined)[] = [];
  let stepsLeft = MAX_SEARCH_STEPS;
  const follow = (path: Certificate[], last: Certificate): void => {
    if (stepsLeft-- <= 0 || path.length > MAX_PATH_LENGTH) return;
    const isIssuer = ({ subject }: Issuer): boolean => subject.equals(last.issuer);
    for (const root of roots.filter(isIssuer)) refusals.push(refusalOfPath(path, root, date));
    for (const issuer of sent.filter(isIssuer)) if (!path.includes(issuer)) follow([...path, issuer], issuer);
  };
  follow([leaf], leaf);
  if (refusals.includes(undefined)) return undefined;
  return refusals.find((refusal) => refusal !== ConnectionFailure.untrusted) ?? ConnectionFailure.untrusted;
}

/** `sent` is the server's list, its own certificate first. Gives undefined if a device would accept it. */
export function judgeChain(sent: readonly X509Certificate[], expected: Expectation): HttpFailure | undefined {
  try {
    return refusalOfChain(
      sent.map((x509) => ({ ...readCertificateFields(x509.raw), x509 })),
      expected,
    );
  } catch {
    return ConnectionFailure.unreadable;
  }
}
