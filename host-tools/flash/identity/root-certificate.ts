import { X509Certificate } from "node:crypto";
import { FlashError } from "../flash-error.js";
import { readUserFile, textIn } from "../user-file.js";

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g;

/** Takes PEM or DER, and gives DER. */
export function readRootCertificate(path: string): Uint8Array {
  const bytes = readUserFile(path);
  const [first, ...others] = [...textIn(bytes).matchAll(PEM_CERTIFICATE)].map((match) => match[1] ?? "");
  if (others.length) {
    const message = `${path} holds ${others.length + 1} certificates and a board takes one. Save the root by itself.`;
    throw new FlashError("bad-file", message);
  }
  try {
    return new X509Certificate(first ? Buffer.from(first, "base64") : bytes).raw;
  } catch (cause) {
    throw new FlashError("bad-file", `${path} holds no certificate. Give the root's .pem, .crt or .der file.`, {
      cause,
    });
  }
}
