import { closest, distance } from "fastest-levenshtein";
import { spellTimeZone } from "../../../backend-stub/time-zone.js";
import type { AccountRequest } from "../../../protocol/api/v1.js";
import { PSEUDONYM_HEADINGS, parseDecimal, parsePseudonym, quoteNumber } from "../../tables/cell-values.js";
import { readTable } from "../../tables/read-table.js";
import { CellError, type Row, type Table } from "../../tables/table.js";

export interface Home {
  readonly row: Row;
  readonly request: AccountRequest;
}

const HEADINGS = {
  pseudonym: PSEUDONYM_HEADINGS,
  latitude: ["lat", "breedtegraad"],
  longitude: ["lon", "lng", "long", "lengtegraad"],
  timezone: ["tz", "tz_name", "tijdzone"],
};
const COLUMNS = Object.keys(HEADINGS);

const AXES = {
  latitude: { limit: 90, positive: /^n$/i, negative: /^[sz]$/i },
  longitude: { limit: 180, positive: /^[eo]$/i, negative: /^w$/i },
};
const MOST_DECIMALS = 10;

function parseCoordinate(text: string, axis: keyof typeof AXES): number {
  const { limit, positive, negative } = AXES[axis];
  const [, digits = "", side = ""] = /^(.*?) ?°? ?([a-z]?)$/is.exec(text) ?? [];
  const value = parseDecimal(digits);
  const isSideClear = !side || ((positive.test(side) || negative.test(side)) && (value ?? 0) >= 0);
  if (value !== undefined && isSideClear && Math.abs(value) <= limit) {
    return Number((negative.test(side) ? -value : value).toFixed(MOST_DECIMALS));
  }
  const hint = /^-?(\d{4,}|\d+([.,]\d{3}){2,})$/.test(text) ? " A spreadsheet may have dropped its decimal point." : "";
  throw new CellError(
    `${quoteNumber(text)} is not a ${axis}.${hint} Write decimal degrees from -${limit} to ${limit}, as in 52.51.`,
  );
}

const MOST_TYPOS_IN_A_ZONE = 3;

function parseTimeZone(text: string): string {
  const name = text.replace(/ ?[/\\] ?/g, "/").replaceAll(" ", "_");
  // Intl also takes abbreviations, and reads BST as Bangladesh.
  const zone = /\/|^(utc|gmt|cet|eet|wet)$/i.test(name) ? spellTimeZone(name) : undefined;
  if (zone) return zone;
  const zones = Intl.supportedValuesOf("timeZone");
  const ofCity = zones.find((each) => each.toLowerCase().endsWith(`/${name.toLowerCase()}`));
  const nearest = closest(name, zones);
  const meant = ofCity ?? (distance(name, nearest) <= MOST_TYPOS_IN_A_ZONE ? nearest : undefined);
  const cure = meant ? `Did you mean ${meant}?` : "Write an IANA name, such as Europe/Amsterdam.";
  throw new CellError(`${quoteNumber(text)} is not a time zone. ${cure}`);
}

function readHome(table: Table, row: Row): Home {
  const [pseudonym] = table.values(row, "pseudonym", parsePseudonym);
  const [latitude] = table.values(row, "latitude", (text) => parseCoordinate(text, "latitude"));
  const [longitude] = table.values(row, "longitude", (text) => parseCoordinate(text, "longitude"));
  const [zone] = table.values(row, "timezone", parseTimeZone);
  if (table.isFilled(row, "latitude") !== table.isFilled(row, "longitude")) {
    table.complain(row, "it has only one of latitude and longitude. Give both, or neither.");
  }
  const location = latitude !== undefined && longitude !== undefined ? { latitude, longitude } : undefined;
  return { row, request: { pseudonym, location, tz_name: zone } };
}

/** A row without any value is a home with every default. Below a gap at the end, it may as well be a footnote. */
function refuseFootnotes(table: Table): void {
  const isBare = (row: Row) =>
    row.cells.filter(Boolean).length === 1 && !COLUMNS.some((column) => table.isFilled(row, column));
  const lastFull = table.rows.findLastIndex((row) => !isBare(row));
  const [above, first] = table.rows.slice(lastFull);
  if (lastFull < 0 || !above || !first || first.number === above.number + 1) return;
  table.complain(first, "is this a home or a note? Delete a note. For a home, delete the empty row above it.");
}

/** Throws unless every row is right. The table is returned for problems that show only later. */
export async function readHomesFile(path: string, sheet?: string): Promise<{ homes: Home[]; table: Table }> {
  const expectedHeader = "one or more of the columns pseudonym, latitude, longitude and timezone";
  const table = await readTable(path, { headings: HEADINGS, expectedHeader, sheet });
  table.refuseRepeats(...COLUMNS);
  refuseFootnotes(table);
  const homes = table.rows.map((row) => readHome(table, row));
  const rowByPseudonym = new Map<number, Row>();
  for (const { row, request } of homes) {
    if (request.pseudonym === undefined) continue;
    const earlier = rowByPseudonym.get(request.pseudonym);
    if (earlier)
      table.complain(row, `pseudonym ${request.pseudonym} is also in row ${earlier.number}. Give each home its own.`);
    else rowByPseudonym.set(request.pseudonym, row);
  }
  table.throwIfFaulty();
  return { homes, table };
}
