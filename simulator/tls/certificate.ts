// The parts of X.509 (RFC 5280) that Node does not show.

const SEQUENCE = 0x30;
const VERSION_TAG = 0xa0;
const EXTENSIONS_TAG = 0xa3;
const BOOLEAN = 0x01;
const INTEGER = 0x02;
const KEY_USAGE = "551d0f";
const BASIC_CONSTRAINTS = "551d13";
const NAME_CONSTRAINTS = "551d1e";
/** Those two, alternative names, policies and extended key usage. */
const KNOWN_EXTENSIONS = [KEY_USAGE, BASIC_CONSTRAINTS, "551d11", "551d20", "551d25"];
const SIGNS_HANDSHAKES = 0x80;
const SIGNS_CERTIFICATES = 0x04;
/** The identifiers of SHA-256, SHA-384 and SHA-512: with RSA, with ECDSA, and by themselves as in RSA-PSS. */
const STRONG_HASH = /2a864886f70d01010[bcd]|2a8648ce3d04030[234]|60864801650304020[123]/;

interface Element {
  readonly tag: number;
  readonly whole: Buffer;
  readonly content: Buffer;
}

/** A name and a public key, both in DER. */
export interface Issuer {
  readonly subject: Buffer;
  readonly publicKey: Buffer;
}

export interface CertificateFields extends Issuer {
  readonly issuer: Buffer;
  readonly hasStrongHash: boolean;
  readonly hasUnsupportedRestriction: boolean;
  readonly signsHandshakes: boolean;
  /** How many authorities may stand between this one and a leaf. Negative if it may sign no certificate. */
  readonly maxAuthoritiesBelow: number;
}

function elementsIn(bytes: Buffer = Buffer.alloc(0)): Element[] {
  const elements: Element[] = [];
  for (let rest = bytes; rest.length; ) {
    const size = rest.readUInt8(1);
    const start = size < 0x80 ? 2 : 2 + size - 0x80;
    const whole = rest.subarray(0, start + (size < 0x80 ? size : rest.readUIntBE(2, start - 2)));
    elements.push({ tag: rest.readUInt8(0), whole, content: whole.subarray(start) });
    rest = rest.subarray(whole.length);
  }
  return elements;
}

const insideFirst = (bytes?: Buffer): Element[] => elementsIn(elementsIn(bytes)[0]?.content);

export function readIssuer(subjectAndKey: Buffer): Issuer {
  const [subject, publicKey] = elementsIn(subjectAndKey);
  if (subject?.tag !== SEQUENCE || publicKey?.tag !== SEQUENCE) throw new Error("not a name and a key");
  return { subject: subject.whole, publicKey: publicKey.whole };
}

/** Throws if it is malformed. */
export function readCertificateFields(der: Buffer): CertificateFields {
  const fields = elementsIn(insideFirst(der)[0]?.content).filter(({ tag }) => tag !== VERSION_TAG);
  const [, algorithm, issuer, , subject, publicKey] = fields;
  if (!algorithm || !issuer || !subject || !publicKey) throw new Error("not a certificate");
  const extensions = insideFirst(fields.find(({ tag }) => tag === EXTENSIONS_TAG)?.content).map(({ content }) => {
    const parts = elementsIn(content);
    return { id: parts[0]?.content.toString("hex") ?? "", isCritical: isTrue(parts[1]), value: parts.at(-1)?.content };
  });
  const valueFor = (wanted: string): Buffer | undefined => extensions.find(({ id }) => id === wanted)?.value;
  const keyUsage = elementsIn(valueFor(KEY_USAGE))[0]?.content[1] ?? SIGNS_HANDSHAKES | SIGNS_CERTIFICATES;
  const constraints = insideFirst(valueFor(BASIC_CONSTRAINTS));
  const pathLength = constraints.find(({ tag }) => tag === INTEGER)?.content[0] ?? Number.POSITIVE_INFINITY;
  return {
    issuer: issuer.whole,
    subject: subject.whole,
    publicKey: publicKey.whole,
    hasStrongHash: STRONG_HASH.test(algorithm.content.toString("hex")),
    hasUnsupportedRestriction: extensions.some(
      ({ id, isCritical }) => id === NAME_CONSTRAINTS || (isCritical && !KNOWN_EXTENSIONS.includes(id)),
    ),
    signsHandshakes: (keyUsage & SIGNS_HANDSHAKES) > 0,
    maxAuthoritiesBelow: isTrue(constraints[0]) && keyUsage & SIGNS_CERTIFICATES ? pathLength : -1,
  };
}

function isTrue(element: Element | undefined): boolean {
  return element?.tag === BOOLEAN && element.content[0] !== 0;
}
