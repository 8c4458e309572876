import type { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { isIP } from "node:net";
import { connect, createSecureContext, type SecureContext, type TLSSocket } from "node:tls";
import type { HttpFailure } from "../../device/core/board.js";
import { ConnectionFailure } from "../../device/core/connection-failure.js";
import { systemCodeOf } from "../../protocol/system-code.js";
import { type Expectation, judgeChain } from "./chain.js";

let deviceContext: SecureContext | undefined;

/** What device/esp32/native/tls-client.c offers. With no roots, OpenSSL adds none of Node's to a chain. */
function contextOfDevice(): SecureContext {
  deviceContext ??= createSecureContext({
    ca: [],
    minVersion: "TLSv1.2",
    ciphers:
      "TLS_AES_128_GCM_SHA256:TLS_AES_256_GCM_SHA384:TLS_CHACHA20_POLY1305_SHA256:ECDHE+AESGCM:ECDHE+CHACHA20:@SECLEVEL=0",
    ecdhCurve: "X25519:P-256:P-384",
    sigalgs: ["ECDSA", "RSA-PSS", "RSA"].flatMap((key) => [256, 384, 512].map((bits) => `${key}+SHA${bits}`)).join(":"),
  });
  return deviceContext;
}

export interface Handshake {
  readonly socket: TLSSocket;
  /** As the server sent them. */
  readonly chain: readonly X509Certificate[];
  /** Why a device would send this server nothing. */
  readonly refusal: HttpFailure | undefined;
}

/** Shakes hands as a device would, and leaves the socket to the caller. `failureOfError` words what it throws. */
export async function shakeHandsAsDevice(port: number, expected: Expectation, timeoutMs: number): Promise<Handshake> {
  const { host } = expected;
  const options = { host, port, family: 4, servername: isIP(host) ? undefined : host, timeout: timeoutMs };
  const socket = connect({ ...options, secureContext: contextOfDevice(), rejectUnauthorized: false });
  socket.once("timeout", () => socket.destroy(new Error("timed out")));
  await once(socket, "secureConnect");
  const chain: X509Certificate[] = [];
  // Node calls the next in the list the issuer, whether it is or not.
  for (let next = socket.getPeerX509Certificate(); next; next = next.issuerCertificate) chain.push(next);
  return { socket, chain, refusal: judgeChain(chain, expected) };
}

/** A device's words for one of Node's network errors. */
export function failureOfError(error: unknown): HttpFailure {
  const code = systemCodeOf(error) ?? "";
  // OpenSSL's reason is in the code during a read, and in the message during a write.
  const reason = `${code.replaceAll("_", " ")} ${String(error)}`.toLowerCase();
  if (code === "ENOTFOUND" || code === "EAI_AGAIN") return ConnectionFailure.noAddress;
  if (code === "ECONNRESET" || code === "EPIPE") return ConnectionFailure.broke;
  if (/wrong version number|packet length too long/.test(reason)) return ConnectionFailure.tlsNotSpoken;
  if (reason.includes(" alert ")) return ConnectionFailure.tlsRefused;
  return code.startsWith("ERR_SSL") || code === "EPROTO" ? ConnectionFailure.tlsFailed : ConnectionFailure.noConnection;
}
