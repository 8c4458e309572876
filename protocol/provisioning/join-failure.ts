import { FailReason } from "./endpoints.js";

/** Why new credentials did not work. The first two are Espressif's, and the position is the number on the wire. */
export const JOIN_FAILURES = Object.freeze([
  "wrong-passphrase",
  "network-not-found",
  "no-address",
  "weak-signal",
  "unsupported-security",
] as const);

export type JoinFailure = (typeof JOIN_FAILURES)[number];

/** Our own field in a status answer, for a failure that Espressif has no number for. Other clients skip it. */
export const EXACT_FAILURE_FIELD = 100;

/** A passphrase that may be right is not blamed. */
export function nearestFailReason(failure: JoinFailure): number {
  return failure === "wrong-passphrase" || failure === "unsupported-security" ? FailReason.auth : FailReason.notFound;
}
