import type { AdminClient } from "../../client/api/admin-client.js";
import type { EnsuredAccount } from "../../protocol/api/admin.js";
import type { ImportKeys } from "./import-keys.js";
import type { PlannedHome } from "./import-plan.js";
import type { InvitationList, ListEntry } from "./invitation-list.js";

/** The API's answer for one row. Where the list made a request needless, it is as much of that as the list holds. */
export type ImportedAccount = Pick<
  EnsuredAccount,
  "pseudonym" | "created" | "activation_token" | "invitation_url" | "expires_on"
> & { row: number };

export interface ImportRun {
  readonly client: Pick<AdminClient, "ensureAccount">;
  readonly list: InvitationList;
  readonly keys: ImportKeys;
  onProgress(doneCount: number): void;
}

function needsNoLink({ entry, account }: PlannedHome): boolean {
  if (!entry || !account || account.state === "expired") return false;
  // The server may have a later invitation whose link never reached the list.
  const hasLapsed = Date.parse(entry.expiresOn) < Date.now() && entry.expiresOn !== account.invitation_expires_on;
  return account.state === "active" || (entry.invitationUrl !== "" && !hasLapsed);
}

function answerFromList(entry: ListEntry, { row, account }: PlannedHome): ImportedAccount {
  const url = account?.state === "active" ? null : entry.invitationUrl;
  return {
    pseudonym: entry.pseudonym,
    created: false,
    activation_token: url?.slice(url.indexOf("#") + 1) ?? null,
    invitation_url: url,
    expires_on: url && entry.expiresOn,
    row: row.number,
  };
}

async function importHome(home: PlannedHome, taken: Set<number>, run: ImportRun): Promise<ImportedAccount> {
  const { request, entry, row } = home;
  if (entry && needsNoLink(home)) return answerFromList(entry, home);
  let importKey = home.importKey;
  let answer = await run.client.ensureAccount({ ...request, idempotency_key: importKey });
  // Without its list, a key may lead to an account whose pseudonym has since been copied into another row.
  while (importKey && taken.has(answer.pseudonym)) {
    importKey = run.keys.next(request);
    answer = await run.client.ensureAccount({ ...request, idempotency_key: importKey });
  }
  run.list.add({
    pseudonym: answer.pseudonym,
    invitationUrl: answer.invitation_url ?? "",
    expiresOn: answer.expires_on ?? "",
    row: row.number,
    importKey: importKey ?? entry?.importKey ?? "",
  });
  return { ...answer, row: row.number };
}

/** Gives every home an account and a link that works. Each link is on disk before the next is asked for. */
export async function importAccounts(plan: readonly PlannedHome[], run: ImportRun): Promise<ImportedAccount[]> {
  const answers: ImportedAccount[] = [];
  const taken = new Set<number>();
  run.list.rewrite();
  // Given pseudonyms go first, so that the server cannot draw one that a later row asks for.
  for (const home of [...plan.filter(({ importKey }) => !importKey), ...plan.filter(({ importKey }) => importKey)]) {
    const answer = await importHome(home, taken, run);
    taken.add(answer.pseudonym);
    run.onProgress(answers.push(answer));
  }
  run.list.rewrite();
  return answers.sort((a, b) => a.row - b.row);
}
