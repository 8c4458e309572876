import type { FastifyRequest } from "fastify";
import type { AccountSummary, EnsuredAccount } from "../../protocol/api/admin.js";
import type { Invitation } from "../../protocol/api/v1.js";
import type { Context } from "../context.js";
import type { Transaction } from "../database/database.js";
import { compressedJson } from "../http/compression.js";
import { admin } from "../http/guards.js";
import { route } from "../http/route.js";
import { Refused } from "../refused.js";
import * as answers from "../schemas/answers.js";
import { accountPath, accountRequest, ensureAccountRequest } from "../schemas/requests.js";
import { type AccountRow, findOrCreateAccount, listAccounts, lockAccount } from "../store/accounts.js";
import { eraseAccount } from "../store/erase.js";
import { healthRows } from "../store/fleet-health.js";
import { addInvitation, endInvitations } from "../store/invitations.js";
import { isoTime } from "../time.js";

const ORIGINAL_APP_ID = "nl.windesheim.energietransitie.warmtewachter";
const NO_INVITATION = { activation_token: null, invitation_url: null, expires_on: null, firebase_url: null };

async function invite(
  transaction: Transaction,
  { id, pseudonym }: AccountRow,
  request: FastifyRequest,
  context: Context,
): Promise<Invitation> {
  const expiresAtS = context.nowS() + context.invitationLifeS;
  const token = await addInvitation(transaction, id, expiresAtS);
  const appLink = `link=https%3A%2F%2Faccount%2F${token}&apn=${ORIGINAL_APP_ID}&ibi=${ORIGINAL_APP_ID}`;
  return {
    pseudonym,
    activation_token: token,
    invitation_url: `${context.publicUrl ?? `${request.protocol}://${request.host}`}/install#${token}`,
    expires_on: isoTime(expiresAtS),
    firebase_url: `https://energietransitiewindesheim.page.link/?${appLink}&isi=1563201993&efr=1`,
  };
}

export const accountRoutes = [
  route({
    method: "POST",
    url: "/account",
    summary: "Create an account and its invitation",
    guard: admin,
    body: accountRequest,
    answer: answers.newAccount,
    handle: ({ body, request }, context) =>
      context.database.transaction(async (transaction) => {
        const wanted = { ...body, tz_name: body.tz_name ?? body.timezone };
        const { account, created } = await findOrCreateAccount(transaction, wanted, context.nowS());
        if (!created) throw new Refused(400, "Account pseudonym already in use");
        return { id: account.id, ...(await invite(transaction, account, request, context)) };
      }),
  }),
  route({
    method: "POST",
    url: "/admin/accounts",
    summary: "Create an account unless its pseudonym, or else its idempotency key, is known",
    guard: admin,
    body: ensureAccountRequest,
    handle: ({ body, request }, context) =>
      context.database.transaction(async (transaction): Promise<EnsuredAccount> => {
        const wanted = { ...body, tz_name: body.tz_name ?? body.timezone };
        const { account, created } = await findOrCreateAccount(transaction, wanted, context.nowS());
        const isInUse = account.first_used_at !== null;
        const invitation = isInUse ? NO_INVITATION : await invite(transaction, account, request, context);
        return { id: account.id, pseudonym: account.pseudonym, created, ...invitation };
      }),
  }),
  route({
    method: "GET",
    url: "/admin/accounts",
    summary: "List the accounts",
    guard: admin,
    async handle({ reply }, { database, nowS }) {
      const accounts = new Map<number | null, AccountSummary>();
      for (const account of await listAccounts(database, nowS()))
        accounts.set(account.pseudonym, { ...account, devices: [] });
      for (const { pseudonym, name } of await healthRows(database)) accounts.get(pseudonym)?.devices.push(name);
      return compressedJson(reply, [...accounts.values()]);
    },
  }),
  route({
    method: "POST",
    url: "/admin/accounts/:pseudonym/invitation",
    summary: "Issue a new invitation, which ends the earlier ones",
    guard: admin,
    path: accountPath,
    handle: ({ path, request }, context) =>
      context.database.transaction(async (transaction) => {
        const account = await lockAccount(transaction, path.pseudonym);
        await endInvitations(transaction, account.id);
        return invite(transaction, account, request, context);
      }),
  }),
  route({
    method: "DELETE",
    url: "/admin/accounts/:pseudonym",
    summary: "Erase an account with everything that was measured in its home",
    guard: admin,
    path: accountPath,
    handle: ({ path }, { database, nowS }) => eraseAccount(database, path.pseudonym, nowS()),
  }),
];
