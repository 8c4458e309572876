import type { FailureKind } from "../../protocol/api/device-report.js";
import type { HttpFailure } from "./internet.js";

/** Why a connection ended, in the order of device/esp32/native/net-failure.h. */
export const ConnectionFailure = Object.freeze({
  peerLeft: "the server closed the connection",
  broke: "the connection broke",
  noRoom: "no memory for a connection",
  noAddress: "host not found",
  noNetwork: "no network",
  noConnection: "the server takes no connection",
  tlsNotSpoken: "the server does not speak TLS",
  tlsRefused: "the server refused the TLS handshake",
  tlsFailed: "TLS failed",
  unreadable: "a certificate is malformed, or has an unsupported restriction",
  otherHost: "the certificate is not for this host",
  mayNotSign: "the certificate's key may not sign a handshake",
  expired: "a certificate has expired",
  notValidYet: "a certificate is not valid yet",
  weak: "a certificate has a weak or unsupported key or hash",
  untrusted: "the certificate does not lead to a trusted root",
});

/** The firmware's own deadline has passed. */
export const TIMED_OUT = "no answer in time";

export function failureKindOf(failure: HttpFailure): FailureKind {
  if (failure === TIMED_OUT) return "timeout";
  if (failure === ConnectionFailure.noAddress) return "dns";
  if (failure === ConnectionFailure.noNetwork) return "wifi";
  if (failure === ConnectionFailure.tlsNotSpoken) return "portal";
  const failures: readonly string[] = Object.values(ConnectionFailure);
  return failures.indexOf(failure) >= failures.indexOf(ConnectionFailure.tlsRefused) ? "tls" : "connect";
}
