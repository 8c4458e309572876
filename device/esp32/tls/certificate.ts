import { toHex } from "../../../protocol/bytes.js";
import { DerTag, Reader } from "./reader.js";

// X.509 (RFC 5280), as far as a TLS client needs it. Every field is a view of the certificate's own bytes.

export interface Certificate {
  /** What the signature covers. */
  readonly signed: Uint8Array;
  /** An object identifier, as hex. */
  readonly signatureAlgorithm: string;
  readonly signature: Uint8Array;
  readonly issuer: Uint8Array;
  readonly validity: Uint8Array;
  readonly subject: Uint8Array;
  readonly publicKey: Uint8Array;
  readonly extensions: Uint8Array | undefined;
}

/** What a certificate's extensions allow. */
export interface Uses {
  /** How many authorities may stand between this one and a leaf. Negative if it may sign no certificate. */
  readonly maxAuthoritiesBelow: number;
  readonly servesTls: boolean;
  readonly signsHandshakes: boolean;
  /** The content of the subject's alternative names. */
  readonly names: Uint8Array | undefined;
}

const VERSION_TAG = 0xa0;
const EXTENSIONS_TAG = 0xa3;

const KEY_USAGE = "551d0f";
const ALTERNATIVE_NAMES = "551d11";
const BASIC_CONSTRAINTS = "551d13";
const NAME_CONSTRAINTS = "551d1e";
const POLICIES = "551d20";
const EXTENDED_KEY_USAGE = "551d25";
const SERVER_AUTHENTICATION = "2b06010505070301";
const SIGNS_HANDSHAKES = 0x80;
const SIGNS_CERTIFICATES = 0x04;

export function parseCertificate(der: Uint8Array): Certificate {
  const outer = new Reader(der).enter();
  const signed = outer.element(DerTag.sequence);
  outer.content(DerTag.sequence);
  const signature = outer.content(DerTag.bitString).subarray(1);
  const fields = new Reader(signed).enter();
  fields.optional(VERSION_TAG);
  fields.content(DerTag.integer);
  return {
    signed,
    signature,
    signatureAlgorithm: toHex(fields.enter().content(DerTag.objectId)),
    issuer: fields.content(DerTag.sequence),
    validity: fields.content(DerTag.sequence),
    subject: fields.content(DerTag.sequence),
    publicKey: fields.content(DerTag.sequence),
    extensions: fields.next === undefined ? undefined : fields.enter(EXTENSIONS_TAG).content(DerTag.sequence),
  };
}

/** NaN, with which no comparison holds, for a malformed time. */
function readUnixS(times: Reader): number {
  const hasCentury = times.next === DerTag.generalizedTime;
  const digits = new Reader(times.content(hasCentury ? DerTag.generalizedTime : DerTag.utcTime));
  const pair = () => Number(String.fromCharCode(...digits.take(2)));
  let year = pair();
  if (hasCentury) year = year * 100 + pair();
  else year += year < 50 ? 2000 : 1900;
  return Date.UTC(year, pair() - 1, pair(), pair(), pair(), pair()) / 1000;
}

export function validityOf(certificate: Certificate): { fromUnixS: number; toUnixS: number } {
  const times = new Reader(certificate.validity);
  return { fromUnixS: readUnixS(times), toUnixS: readUnixS(times) };
}

function readMaxAuthoritiesBelow(constraints: Reader): number {
  if (!constraints.optional(DerTag.boolean)?.[0]) return -1;
  const limit = constraints.optional(DerTag.integer);
  return limit ? new Reader(limit).uint(limit.length) : Number.POSITIVE_INFINITY;
}

function listsServerAuthentication(purposes: Reader): boolean {
  while (purposes.next !== undefined) {
    if (toHex(purposes.content(DerTag.objectId)) === SERVER_AUTHENTICATION) return true;
  }
  return false;
}

/** Throws for a restriction that is not checked here. */
export function usesOf({ extensions }: Certificate): Uses {
  let maxAuthoritiesBelow = -1;
  let keyUsage = SIGNS_HANDSHAKES | SIGNS_CERTIFICATES;
  let servesTls = true;
  let names: Uint8Array | undefined;
  for (const list = extensions && new Reader(extensions); list?.next !== undefined; ) {
    const extension = list.enter();
    const id = toHex(extension.content(DerTag.objectId));
    const isCritical = extension.optional(DerTag.boolean)?.[0];
    const value = extension.enter(DerTag.octetString);
    if (id === BASIC_CONSTRAINTS) maxAuthoritiesBelow = readMaxAuthoritiesBelow(value.enter());
    else if (id === KEY_USAGE) keyUsage = value.content(DerTag.bitString)[1] ?? 0;
    else if (id === EXTENDED_KEY_USAGE) servesTls = listsServerAuthentication(value.enter());
    else if (id === ALTERNATIVE_NAMES) names = value.content(DerTag.sequence);
    else if (id === NAME_CONSTRAINTS || (isCritical && id !== POLICIES)) {
      throw new Error(`a certificate has an unsupported restriction (${id})`);
    }
  }
  return {
    maxAuthoritiesBelow: keyUsage & SIGNS_CERTIFICATES ? maxAuthoritiesBelow : -1,
    servesTls,
    signsHandshakes: (keyUsage & SIGNS_HANDSHAKES) > 0,
    names,
  };
}
