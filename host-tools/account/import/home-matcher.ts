import type { AccountSummary } from "../../../protocol/api/admin.js";
import type { Home } from "./homes-file.js";
import { ImportKeys } from "./import-keys.js";
import type { InvitationList, ListEntry } from "./invitation-list.js";

/** What there is when an import starts. */
export interface ImportStart {
  readonly file: string;
  readonly homes: readonly Home[];
  readonly list: InvitationList;
  readonly accounts: readonly AccountSummary[];
  readonly lastDay?: string | undefined;
}

/** A home, with what the list and the server already have for it. */
export interface MatchedHome extends Home {
  readonly entry: ListEntry | undefined;
  readonly account: AccountSummary | undefined;
  /** Given for a home without a pseudonym. */
  readonly importKey: string | undefined;
}

/** Serves one pass over the homes, in their order: each home without a pseudonym uses up a key. */
export class HomeMatcher {
  /** The list's entries whose pseudonyms were drawn for this file. */
  readonly drawn: readonly ListEntry[];
  /** The pseudonyms that the file gives. */
  readonly given: ReadonlySet<number>;
  readonly #list: InvitationList;
  readonly #keys: ImportKeys;
  readonly #entryByKey: Map<string, ListEntry>;
  readonly #accountByPseudonym: Map<number, AccountSummary>;

  constructor({ file, homes, list, accounts }: ImportStart) {
    this.#list = list;
    this.#keys = new ImportKeys(file);
    this.drawn = list.entries.filter(({ importKey }) => this.#keys.isOfThisFile(importKey));
    this.given = new Set(homes.flatMap(({ request }) => request.pseudonym ?? []));
    this.#entryByKey = new Map(this.drawn.map((entry) => [entry.importKey, entry]));
    this.#accountByPseudonym = new Map(accounts.map((account) => [account.pseudonym, account]));
  }

  match(home: Home): MatchedHome {
    const { pseudonym } = home.request;
    if (pseudonym !== undefined) {
      const account = this.#accountByPseudonym.get(pseudonym);
      return { ...home, importKey: undefined, entry: this.#list.find(pseudonym), account };
    }
    for (;;) {
      const importKey = this.#keys.next(home.request);
      const entry = this.#entryByKey.get(importKey);
      // A drawn pseudonym that has been copied into the file leaves its key used up.
      if (entry && this.given.has(entry.pseudonym)) continue;
      return { ...home, importKey, entry, account: entry && this.#accountByPseudonym.get(entry.pseudonym) };
    }
  }
}
