import type { FastifyRequest } from "fastify";
import type { AccountSummary, EnsuredAccount } from "../../protocol/api/admin.js";
import type { Day } from "../../protocol/api/helpdesk.js";
import type { Invitation } from "../../protocol/api/v1.js";
import type { Context } from "../context.js";
import type { Transaction } from "../database/database.js";
import { type StaffCaller, staff } from "../http/guards.js";
import { route } from "../http/route.js";
import { Refused } from "../refused.js";
import * as answers from "../schemas/answers.js";
import {
  accountPath,
  accountRequest,
  accountUpdate,
  ensureAccountRequest,
  invitationQuery,
} from "../schemas/requests.js";
import * as staffAnswers from "../schemas/staff-answers.js";
import {
  type AccountRow,
  endOfLastDay,
  findOrCreateAccount,
  listAccounts,
  lockAccount,
  updateAccount,
} from "../store/accounts.js";
import { audit } from "../store/audit.js";
import { eraseAccount } from "../store/erase.js";
import { healthRows } from "../store/fleet-health.js";
import { addInvitation, endInvitations } from "../store/invitations.js";
import { isoTime } from "../time.js";

const ORIGINAL_APP_ID = "nl.windesheim.energietransitie.warmtewachter";
const NO_INVITATION = { activation_token: null, invitation_url: null, expires_on: null, firebase_url: null };

async function invite(
  transaction: Transaction,
  account: AccountRow,
  lastDay: Day | undefined,
  { caller, request }: { caller: StaffCaller; request: FastifyRequest },
  context: Context,
): Promise<Invitation> {
  const { id, pseudonym } = account;
  const nowS = context.nowS();
  const expiresAtS = lastDay ? endOfLastDay(account, lastDay, nowS) : nowS + context.invitationLifeS;
  await audit(transaction, caller, "invited", { pseudonym, detail: `until ${isoTime(expiresAtS)}` });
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
    guard: staff("researcher"),
    body: accountRequest,
    answer: answers.newAccount,
    handle: ({ body, ...call }, context) =>
      context.database.transaction(async (transaction) => {
        const wanted = { ...body, tz_name: body.tz_name ?? body.timezone };
        const { account, created } = await findOrCreateAccount(transaction, wanted, context.nowS());
        if (!created) throw new Refused(400, "Account pseudonym already in use");
        await audit(transaction, call.caller, "account-created", account);
        return { id: account.id, ...(await invite(transaction, account, body.last_day, call, context)) };
      }),
  }),
  route({
    method: "POST",
    url: "/admin/accounts",
    summary: "Create an account unless its pseudonym, or else its idempotency key, is known",
    guard: staff("researcher"),
    body: ensureAccountRequest,
    answer: staffAnswers.ensuredAccount,
    handle: ({ body, ...call }, context) =>
      context.database.transaction(async (transaction): Promise<EnsuredAccount> => {
        const wanted = { ...body, tz_name: body.tz_name ?? body.timezone };
        const { account, created } = await findOrCreateAccount(transaction, wanted, context.nowS());
        if (created) await audit(transaction, call.caller, "account-created", account);
        const isInUse = account.first_used_at !== null;
        const invitation = isInUse ? NO_INVITATION : await invite(transaction, account, body.last_day, call, context);
        return { id: account.id, pseudonym: account.pseudonym, created, ...invitation };
      }),
  }),
  route({
    method: "GET",
    url: "/admin/accounts",
    summary: "List the accounts. The helpdesk gets them without their location",
    guard: staff("helpdesk", "researcher"),
    answer: staffAnswers.accounts,
    isCompressed: true,
    async handle({ caller }, { database, nowS }) {
      const accounts = new Map<number | null, AccountSummary>();
      for (const account of await listAccounts(database, nowS()))
        accounts.set(account.pseudonym, { ...account, devices: [] });
      for (const { pseudonym, name } of await healthRows(database)) accounts.get(pseudonym)?.devices.push(name);
      return [...accounts.values()].map(({ location, ...account }) =>
        caller.role === "helpdesk" ? account : { ...account, location },
      );
    },
  }),
  route({
    method: "PUT",
    url: "/admin/accounts/:pseudonym",
    summary: "Correct a home's location or time zone",
    guard: staff("researcher"),
    path: accountPath,
    body: accountUpdate,
    answer: staffAnswers.updatedAccount,
    handle: ({ caller, path, body }, { database }) =>
      database.transaction(async (transaction) => {
        const update = { location: body.location, tz_name: body.tz_name ?? body.timezone };
        const account = await lockAccount(transaction, path.pseudonym);
        const detail = [update.location && "location", update.tz_name && "time zone"].filter(Boolean).join(" and ");
        await audit(transaction, caller, "account-updated", { ...path, detail });
        return updateAccount(transaction, account, update);
      }),
  }),
  route({
    method: "POST",
    url: "/admin/accounts/:pseudonym/invitation",
    summary: "Issue a new invitation, which ends the earlier ones",
    guard: staff("helpdesk"),
    path: accountPath,
    query: invitationQuery,
    answer: staffAnswers.invitation,
    handle: ({ path, query, ...call }, context) =>
      context.database.transaction(async (transaction) => {
        const account = await lockAccount(transaction, path.pseudonym);
        await endInvitations(transaction, account.id);
        return invite(transaction, account, query.last_day, call, context);
      }),
  }),
  route({
    method: "DELETE",
    url: "/admin/accounts/:pseudonym",
    summary: "Erase an account with everything that was measured in its home",
    guard: staff(),
    path: accountPath,
    answer: staffAnswers.erasedAccount,
    handle: ({ caller, path }, { database, nowS }) =>
      eraseAccount(database, path.pseudonym, nowS(), (transaction) => audit(transaction, caller, "erased", path)),
  }),
];
