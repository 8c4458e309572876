import type { X509Certificate } from "node:crypto";
import type { CertificateDate, HttpFailure } from "../../device/core/board.js";
import { ConnectionFailure, failureKindOf } from "../../device/core/connection-failure.js";
import { printable } from "../../protocol/printable.js";
import { failureOfError, shakeHandsAsDevice } from "../../simulator/tls/connect.js";
import { realUplink } from "../../simulator/uplink.js";

const TIMEOUT_MS = 5000;
const HTTPS_PORT = 443;
/** Names that stand in for a server in examples, and never have an address (RFC 2606). */
const PLACEHOLDER = /(^|\.)(example|invalid|example\.(com|net|org))$/;
const SET_UP = "Give the server TLS 1.2 or 1.3, with ECDHE on X25519, P-256 or P-384, and AES-GCM or ChaCha20.";
const NEW_CERTIFICATE = "Get a new certificate, for example from Let's Encrypt.";

const CURES: Readonly<Record<string, string>> = {
  [ConnectionFailure.noAddress]: "Check the address. A device needs an IPv4 address for it.",
  [ConnectionFailure.tlsNotSpoken]: "Check the port, or put a proxy with TLS in front of the server.",
  [ConnectionFailure.tlsRefused]: `${SET_UP} It must not demand a client certificate.`,
  [ConnectionFailure.tlsFailed]: SET_UP,
  [ConnectionFailure.unreadable]: `A device takes no name constraints or unknown critical extensions. ${NEW_CERTIFICATE}`,
  [ConnectionFailure.otherHost]: "Get a server certificate that has this host among its alternative names.",
  [ConnectionFailure.mayNotSign]: NEW_CERTIFICATE,
  [ConnectionFailure.expired]: "Renew it, and serve the new chain.",
  [ConnectionFailure.notValidYet]: "Check this computer's clock, and that of whoever issued it.",
  [ConnectionFailure.weak]: "Use RSA keys of 2048 to 4096 bits, P-256 or P-384, with SHA-256 or better.",
  [ConnectionFailure.untrusted]:
    "Serve the full chain, with its intermediates. If its root is not built in, give that root as --root-cert FILE.",
};

interface Verdict {
  readonly refusal: HttpFailure | undefined;
  readonly chain: readonly X509Certificate[];
}

const today = (): CertificateDate => ({ unixS: Date.now() / 1000, isLowerBound: false });

async function tryHandshake({ hostname, port }: URL, extraRoot: Uint8Array | undefined): Promise<Verdict> {
  try {
    const expected = { host: hostname, date: today(), extraRoot };
    const handshake = await shakeHandsAsDevice(Number(port || HTTPS_PORT), expected, TIMEOUT_MS);
    handshake.socket.destroy();
    return handshake;
  } catch (error) {
    return { refusal: failureOfError(error), chain: [] };
  }
}

/** Node gives no text for an empty name. */
const commonName = (name = ""): string => printable(/^CN=(.*)$/m.exec(name)?.[1] ?? name.replaceAll("\n", ", "));

function explain(url: URL, refusal: HttpFailure, chain: readonly X509Certificate[] = []): string {
  const links = chain.map(({ subject, issuer, validTo }) => {
    return `"${commonName(subject)}" from "${commonName(issuer)}", until ${validTo}`;
  });
  const sent = links.length ? ` It sent ${links.join("; ")}.` : "";
  const cure = CURES[refusal] ?? "Check the address, and that the server runs.";
  return `A device would not accept ${url.origin}: ${refusal}.${sent} ${cure}`;
}

/** Asks the server as a device would. Gives what it found, or throws with the reason and the cure. */
export async function lookAsDevice(apiUrl: string, extraRoot: Uint8Array | undefined): Promise<string> {
  const url = new URL(apiUrl);
  if (url.hostname.startsWith("[")) throw new Error(explain(url, ConnectionFailure.noAddress));
  const { refusal, chain }: Partial<Verdict> = url.protocol === "https:" ? await tryHandshake(url, extraRoot) : {};
  if (refusal) throw new Error(explain(url, refusal, chain));

  const request = { method: "GET", url: `${apiUrl}/info`, maxAnswerBytes: 1, certificateDate: today() } as const;
  const answer = (await realUplink({ ...request, extraRoot })) ?? ConnectionFailure.noConnection;
  if (typeof answer === "string") throw new Error(explain(url, answer));
  if (answer.status >= 300 && answer.status < 400) {
    throw new Error(`A device would not accept ${apiUrl}: it answers with a redirect. Give the address it leads to.`);
  }
  const leaf = chain?.[0];
  const how = leaf ? `whose certificate lasts until ${leaf.validTo}` : "but would send its token and data unencrypted";
  return `a device would accept ${url.origin}, ${how}`;
}

/** For `flash`. A lab may be offline, or the server not up yet, so one that cannot be reached is no cause to warn. */
export async function warningAboutServer(
  apiUrl: string,
  extraRoot: Uint8Array | undefined,
): Promise<string | undefined> {
  const url = new URL(apiUrl);
  if (url.protocol !== "https:" || PLACEHOLDER.test(url.hostname)) return undefined;
  const { refusal, chain } = await tryHandshake(url, extraRoot);
  return refusal && ["tls", "portal"].includes(failureKindOf(refusal)) ? explain(url, refusal, chain) : undefined;
}
