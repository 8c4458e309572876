import type { FastifyRequest } from "fastify";
import type { Context } from "../context.js";
import { invalidSession, Refused } from "../refused.js";
import { isSameSecret, readSessionToken, type SessionClaim } from "../security/tokens.js";
import type { AccountRow } from "../store/accounts.js";
import { deviceOfSession } from "../store/devices.js";
import { useAccountSession } from "../store/invitations.js";

/** Decides who may call a route, and tells the route who it is. */
export interface Guard<Caller> {
  readonly tokenKind?: "admin" | "account" | "device";
  admit(request: FastifyRequest, context: Context): Caller | Promise<Caller>;
  /** Finishes a check that `admit` left to the route, when a bad request keeps the route from running. */
  confirm?(caller: Caller, context: Context): Promise<unknown>;
}

export const anyone: Guard<void> = { admit() {} };

export const admin: Guard<void> = {
  tokenKind: "admin",
  admit(request, { adminToken }) {
    if (!isSameSecret(bearerToken(request), adminToken)) throw invalidSession("admin");
  },
};

export const account: Guard<AccountRow> = {
  tokenKind: "account",
  admit: (request, { database, nowS }) => useAccountSession(database, claimOf(request, "account"), nowS()),
};

/** The route checks the claim. An upload does so in the transaction that stores it, so nothing can come between. */
export const claimedDevice: Guard<SessionClaim> = {
  tokenKind: "device",
  admit: (request) => claimOf(request, "device"),
  confirm: (claim, { database }) => deviceOfSession(database, claim),
};

function claimOf(request: FastifyRequest, kind: "account" | "device"): SessionClaim {
  const claim = readSessionToken(bearerToken(request));
  if (!claim) throw invalidSession(kind);
  return claim;
}

function bearerToken(request: FastifyRequest): string {
  const [, scheme, token] = /^(\S+) +(.+)$/.exec(request.headers.authorization ?? "") ?? [];
  if (!scheme || !token) throw new Refused(403, "Not authenticated");
  if (scheme.toLowerCase() !== "bearer") throw new Refused(403, "Invalid authentication credentials");
  return token;
}
