import { X509Certificate } from "node:crypto";
import { decodeText } from "../../text-encoding.js";
import { FlashError } from "../flash-error.js";
import { readUserFile } from "../user-file.js";

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g;
/** P-256 and P-384. */
const CURVES = ["prime256v1", "secp384r1"];

/** Takes PEM or DER, and gives DER. */
export function readRootCertificate(path: string): Uint8Array {
  const bytes = readUserFile(path);
  const [first, ...others] = [...decodeText(bytes).matchAll(PEM_CERTIFICATE)].map((match) => match[1] ?? "");
  if (others.length) {
    const message = `${path} holds ${others.length + 1} certificates and a board takes one. Save the root by itself.`;
    throw new FlashError("bad-file", message);
  }
  const certificate = parse(path, first ? Buffer.from(first, "base64") : bytes);
  const { modulusLength = 0, namedCurve = "" } = certificate.publicKey.asymmetricKeyDetails ?? {};
  if (!CURVES.includes(namedCurve) && (modulusLength < 2048 || modulusLength > 4096)) {
    const cure = "Use a root with an RSA key of 2048 to 4096 bits, or a P-256 or P-384 key.";
    throw new FlashError("bad-file", `A board cannot check signatures by the key in ${path}. ${cure}`);
  }
  return certificate.raw;
}

function parse(path: string, der: Buffer): X509Certificate {
  try {
    return new X509Certificate(der);
  } catch (cause) {
    throw new FlashError("bad-file", `${path} holds no certificate. Give the root's .pem, .crt or .der file.`, {
      cause,
    });
  }
}
