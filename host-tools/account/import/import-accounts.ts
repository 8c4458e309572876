import type { AdminClient } from "../../../client/api/admin-client.js";
import type { AccountSummary, EnsuredAccount } from "../../../protocol/api/admin.js";
import { HomeMatcher, type ImportStart, type MatchedHome } from "./home-matcher.js";
import type { Home } from "./homes-file.js";
import type { ListEntry } from "./invitation-list.js";

/** The API's answer for one row. Where the list made a request needless, it is as much of that as the list holds. */
export type ImportedAccount = Pick<
  EnsuredAccount,
  "pseudonym" | "created" | "activation_token" | "invitation_url" | "expires_on"
> & { row: number };

/** A day ends later than this after it has begun in UTC, and the day before it earlier, wherever people live. */
const HALF_DAY_MS = 12 * 3_600_000;

/** A spreadsheet may have rewritten the list's time in a form that cannot be read without doubt. */
function endOfLink({ expiresOn }: ListEntry, account: AccountSummary | undefined): string | null {
  return /^\d{4}-\d\d-\d\dT.*\+00:00$/.test(expiresOn) ? expiresOn : (account?.invitation_expires_on ?? null);
}

function needsNoLink({ entry, account }: MatchedHome, lastDay: string | undefined): boolean {
  if (!entry || !account || account.state === "expired") return false;
  const endsOn = endOfLink(entry, account);
  // The server may have a later invitation whose link never reached the list.
  const hasLapsed = Date.parse(endsOn ?? "") < Date.now() && endsOn !== account.invitation_expires_on;
  const endsTooSoon = Date.parse(endsOn ?? "") < Date.parse(lastDay ?? "") + HALF_DAY_MS;
  return account.state === "active" || (entry.invitationUrl !== "" && !hasLapsed && !endsTooSoon);
}

function answerFromList(entry: ListEntry, { row, account }: MatchedHome): ImportedAccount {
  const url = account?.state === "active" ? null : entry.invitationUrl;
  return {
    pseudonym: entry.pseudonym,
    created: false,
    activation_token: url?.slice(url.indexOf("#") + 1) ?? null,
    invitation_url: url,
    expires_on: url && endOfLink(entry, account),
    row: row.number,
  };
}

async function importHome(
  home: Home,
  matcher: HomeMatcher,
  { list, lastDay }: ImportStart,
  client: AdminClient,
): Promise<ImportedAccount> {
  for (;;) {
    const matched = matcher.match(home);
    const { request, entry, importKey, row } = matched;
    if (entry && needsNoLink(matched, lastDay)) return answerFromList(entry, matched);
    list.prepareToAdd();
    const answer = await client.ensureAccount({ ...request, last_day: lastDay, idempotency_key: importKey });
    const ofOtherRow = matcher.given.has(answer.pseudonym) && list.find(answer.pseudonym);
    if (importKey && ofOtherRow) {
      // The list that knew this key is gone, and the pseudonym drawn for it has been copied into the file.
      list.add({ ...ofOtherRow, importKey });
      continue;
    }
    list.add({
      pseudonym: answer.pseudonym,
      invitationUrl: answer.invitation_url ?? "",
      expiresOn: answer.expires_on ?? "",
      row: row.number,
      importKey: importKey ?? entry?.importKey ?? "",
    });
    return { ...answer, row: row.number };
  }
}

/** Gives every home an account and a link that works. Each link is on disk before the next is asked for. */
export async function importAccounts(
  start: ImportStart,
  client: AdminClient,
  onHomeDone: () => void,
): Promise<ImportedAccount[]> {
  const { homes, list } = start;
  const matcher = new HomeMatcher(start);
  const answers: ImportedAccount[] = [];
  // Given pseudonyms go first, so that the server cannot draw one that a later row asks for.
  const rank = ({ request }: Home) => Number(request.pseudonym === undefined);
  for (const home of homes.toSorted((a, b) => rank(a) - rank(b))) {
    answers.push(await importHome(home, matcher, start, client));
    onHomeDone();
  }
  list.tidy();
  return answers.sort((a, b) => a.row - b.row);
}
