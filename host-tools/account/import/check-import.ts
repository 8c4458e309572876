import type { Table } from "../../tables/table.js";
import { HomeMatcher, type ImportStart, type MatchedHome } from "./home-matcher.js";
import type { InvitationList, ListEntry } from "./invitation-list.js";

/** The server rounds coordinates to two decimals. */
const SAME_PLACE_DEGREES = 0.0051;

function differs({ request: { location, tz_name }, account }: MatchedHome): boolean {
  if (!account) return false;
  const isElsewhere = (["latitude", "longitude"] as const).some(
    (axis) => location && Math.abs(location[axis] - account.location[axis]) > SAME_PLACE_DEGREES,
  );
  return isElsewhere || (tz_name !== undefined && tz_name !== account.tz_name);
}

const DIFFERS = "exists with another location or time zone";

function checkAgainstServer(home: MatchedHome, table: Table, list: InvitationList): void {
  const { row, entry, account } = home;
  if (entry && !account) {
    table.complain(
      row,
      `${list.path} has ${entry.pseudonym}, but the server does not. If it was erased, delete this row and that line. ` +
        "If the list is of another server, give another --out.",
    );
  }
  if (!entry && differs(home)) {
    const cure = "If that is another home, choose another pseudonym; if not, empty those cells.";
    table.complain(row, `${account?.pseudonym} ${DIFFERS}. ${cure}`);
  }
}

/** Homes without a pseudonym are told apart by their order, so an edit could hand one of them another's account. */
function checkDrawn(homes: readonly MatchedHome[], drawn: readonly ListEntry[], table: Table): void {
  const unnamed = new Map(homes.filter(({ importKey }) => importKey).map((home) => [home.row.number, home]));
  const [firstUnnamed] = unnamed.values();
  if (!firstUnnamed) return;
  const homeByEntry = new Map(homes.map((home) => [home.entry, home]));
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

/** Throws if it is in doubt, for any home, which account is its own. Gives notes for the user. */
export function checkImport(start: ImportStart, table: Table): string[] {
  const matcher = new HomeMatcher(start);
  const homes = start.homes.map((home) => matcher.match(home));
  for (const home of homes) checkAgainstServer(home, table, start.list);
  checkDrawn(homes, matcher.drawn, table);
  table.throwIfFaulty();
  return homes
    .filter(differs)
    .map(({ row }) => `Row ${row.number}: its account ${DIFFERS}, which an import does not change.`);
}
