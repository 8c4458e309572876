import type { FastifyRequest } from "fastify";
import { ADMIN_TOKEN_NAME, type Role } from "../../protocol/api/staff.js";
import type { Context } from "../context.js";
import { invalidSession, Refused } from "../refused.js";
import { hashSecret, isSameSecret, readSessionToken, type SessionClaim, sign } from "../security/tokens.js";
import type { AccountRow } from "../store/accounts.js";
import { deviceOfSession } from "../store/devices.js";
import { useAccountSession } from "../store/invitations.js";
import { findStaff, STAFF_TOKEN_PREFIX, type StaffRow } from "../store/staff.js";

const TICKET_LIFE_S = 60;
const ADMIN_TOKEN_HOLDER: StaffRow = { id: 0, name: ADMIN_TOKEN_NAME, role: "admin" };

/** Decides who may call a route, and tells the route who it is. */
export interface Guard<Caller> {
  readonly tokenKind?: "admin" | "account" | "device";
  /** With the kind `admin`: the roles that pass. */
  readonly roles?: readonly Role[];
  admit(request: FastifyRequest, context: Context): Caller | Promise<Caller>;
  /** Finishes a check that `admit` left to the route, when a bad request keeps the route from running. */
  confirm?(caller: Caller, context: Context): Promise<unknown>;
}

export const anyone: Guard<void> = { admit() {} };

export interface StaffCaller extends StaffRow {
  /** When the request came. */
  readonly atS: number;
}

/** Lets these roles pass, and always an admin. The database is asked every time, so a removal holds at once. */
export function staff(...others: Exclude<Role, "admin">[]): Guard<StaffCaller> {
  const roles: Role[] = [...others, "admin"];
  return {
    tokenKind: "admin",
    roles,
    async admit(request, context) {
      const member = await holderOf(bearerToken(request), context);
      if (!member) throw invalidSession("admin");
      return inRole(member, roles, request);
    },
  };
}

/** As `staff()`, for a route that need not know who calls. */
export const admin: Guard<void> = {
  ...staff(),
  confirm: undefined,
  admit: async (request, context) => void (await staff().admit(request, context)),
};

/** For downloads that a browser starts: it also takes the `ticket` of a link, in the name of whoever asked for it. */
export function staffOrTicket(...others: Exclude<Role, "admin">[]): Guard<StaffCaller> {
  const byToken = staff(...others);
  return {
    ...byToken,
    async admit(request, context) {
      const { pathname, searchParams } = new URL(request.url, "http://server");
      const ticket = searchParams.get("ticket");
      if (ticket === null) return byToken.admit(request, context);
      const [expiresAtS = 0, id = 0] = ticket.split(".").map(Number);
      const isGenuine = isSameSecret(ticket, ticketFor(pathname, searchParams, id, expiresAtS, context));
      const isOpen = isGenuine && expiresAtS >= context.nowS();
      const member = isOpen && (id === 0 ? ADMIN_TOKEN_HOLDER : await findStaff(context.database, "id", id));
      if (!member) throw new Refused(401, "This download link has expired or was changed. Ask for a new one");
      return inRole(member, [...others, "admin"], request);
    },
  };
}

/** `path` with this request's query, and a ticket that `staffOrTicket` takes for a minute. */
export function pathWithTicket(path: string, request: FastifyRequest, { id }: StaffCaller, context: Context): string {
  const { searchParams } = new URL(request.url, "http://server");
  searchParams.set("ticket", ticketFor(path, searchParams, id, context.nowS() + TICKET_LIFE_S, context));
  return `${path}?${searchParams}`;
}

/** Signed instead of stored, so that every server process takes it. */
function ticketFor(path: string, query: URLSearchParams, staffId: number, expiresAtS: number, context: Context) {
  const filters = new URLSearchParams(query);
  filters.delete("ticket");
  return `${expiresAtS}.${staffId}.${sign(context.adminToken, `${expiresAtS} ${staffId} ${path}?${filters}`)}`;
}

async function holderOf(token: string, { adminToken, database }: Context): Promise<StaffRow | undefined> {
  if (isSameSecret(token, adminToken)) return ADMIN_TOKEN_HOLDER;
  return token.startsWith(STAFF_TOKEN_PREFIX) ? findStaff(database, "token_hash", hashSecret(token)) : undefined;
}

function inRole(member: StaffRow, roles: Role[], { receivedAtS }: FastifyRequest): StaffCaller {
  if (roles.includes(member.role)) return { ...member, atS: receivedAtS };
  throw new Refused(403, `The role ${member.role} may not do this. Ask someone with the role ${roles.join(" or ")}`);
}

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
