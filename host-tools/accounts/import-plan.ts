import type { AccountSummary } from "../../protocol/api/admin.js";
import type { AccountRequest } from "../../protocol/api/v1.js";
import type { Table } from "../tables/table.js";
import type { Home } from "./homes-file.js";
import type { ImportKeys } from "./import-keys.js";
import type { InvitationList, ListEntry } from "./invitation-list.js";

/** A home, with what the list and the server already have for it. */
export interface PlannedHome extends Home {
  readonly entry: ListEntry | undefined;
  readonly account: AccountSummary | undefined;
  /** Given for a home without a pseudonym. */
  readonly importKey: string | undefined;
}

/** The server rounds coordinates to two decimals. */
const SAME_PLACE_DEGREES = 0.0051;

function differs({ location, tz_name }: AccountRequest, account: AccountSummary): boolean {
  const isElsewhere = (["latitude", "longitude"] as const).some(
    (axis) => location && Math.abs(location[axis] - account.location[axis]) > SAME_PLACE_DEGREES,
  );
  return isElsewhere || (tz_name !== undefined && tz_name !== account.tz_name);
}

function checkAgainstServer({ row, request, entry, account }: PlannedHome, table: Table, list: InvitationList): void {
  if (entry && !account) {
    table.complain(
      row,
      `${list.path} has ${entry.pseudonym}, but the server does not. If it was erased, delete this row and that line. ` +
        "If the list is of another server, give another --out.",
    );
  }
  if (!account || !differs(request, account)) return;
  const problem = `${account.pseudonym} exists with another location or time zone`;
  if (entry) table.notes.push(`Row ${row.number}: ${problem}, which an import does not change.`);
  else table.complain(row, `${problem}. If that is another home, choose another pseudonym; if not, empty those cells.`);
}

/** Homes without a pseudonym are told apart by their order, so an edit could hand one of them another's account. */
function checkDrawn(plan: readonly PlannedHome[], drawn: readonly ListEntry[], table: Table): void {
  const unnamed = new Map(plan.filter(({ importKey }) => importKey).map((home) => [home.row.number, home]));
  const [firstUnnamed] = unnamed.values();
  if (!firstUnnamed) return;
  const homeByEntry = new Map(plan.map((home) => [home.entry, home]));
  for (const entry of drawn) {
    const home = homeByEntry.get(entry);
    const inItsRow = unnamed.get(entry.row);
    if (!home) {
      table.complain(
        inItsRow?.row ?? firstUnnamed.row,
        `${entry.pseudonym} was drawn for row ${entry.row}, which has since been changed or removed. Copy the drawn ` +
          "pseudonyms from the list into this file, and put new homes in a file with another name.",
      );
    } else if (!home.importKey && inItsRow) {
      table.complain(
        home.row,
        `${entry.pseudonym} was drawn for row ${entry.row}. Write it in that row, and give any other home another.`,
      );
    }
  }
}

/** Matches the homes to the list and the server, and throws if any match is in doubt. */
export function planImport(
  { homes, table }: { homes: readonly Home[]; table: Table },
  keys: ImportKeys,
  list: InvitationList,
  accounts: readonly AccountSummary[],
): PlannedHome[] {
  const accountByPseudonym = new Map(accounts.map((account) => [account.pseudonym, account]));
  const drawn = list.entries.filter(({ importKey }) => keys.isOfThisFile(importKey));
  const entryByKey = new Map(drawn.map((entry) => [entry.importKey, entry]));
  const written = new Set(homes.flatMap(({ request }) => request.pseudonym ?? []));

  const plan = homes.map((home): PlannedHome => {
    const { pseudonym } = home.request;
    if (pseudonym !== undefined) {
      return { ...home, importKey: undefined, entry: list.find(pseudonym), account: accountByPseudonym.get(pseudonym) };
    }
    for (;;) {
      const importKey = keys.next(home.request);
      const entry = entryByKey.get(importKey);
      // A drawn pseudonym that has been copied into the file leaves its key used up.
      if (entry && written.has(entry.pseudonym)) continue;
      return { ...home, importKey, entry, account: entry && accountByPseudonym.get(entry.pseudonym) };
    }
  });
  for (const home of plan) checkAgainstServer(home, table, list);
  checkDrawn(plan, drawn, table);
  table.throwIfFaulty();
  return plan;
}
