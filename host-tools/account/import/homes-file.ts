import { closest, distance } from "fastest-levenshtein";
import { spellTimeZone } from "../../../backend-stub/time-zone.js";
import type { AccountRequest, Location } from "../../../protocol/api/v1.js";
import { PSEUDONYM_HEADINGS, parsePseudonym, quoteNumber } from "../../tables/cell-values.js";
import type { TableOptions } from "../../tables/column-options.js";
import { counted, rowList } from "../../tables/counted.js";
import { readTable } from "../../tables/read-table.js";
import { CellError, cellsThatMostly, type Row, type Table } from "../../tables/table.js";
import { refuseRowsThatAreNoHome } from "./doubtful-rows.js";
import {
  type Axis,
  areCoordinates,
  holdsCoordinates,
  isNegativeUnit,
  isOutsideEuropeanZone,
  looksSwapped,
  parseCoordinate,
  parseCoordinates,
} from "./places.js";

export interface Home {
  readonly row: Row;
  readonly request: AccountRequest;
}

const HEADINGS = {
  pseudonym: PSEUDONYM_HEADINGS,
  latitude: ["lat", "breedtegraad"],
  longitude: ["lon", "lng", "long", "lengtegraad"],
  coordinates: ["coordinaten", "lat lon", "lat long", "lat lng"],
  timezone: ["tz", "tz_name", "tijdzone"],
};
const COLUMNS = Object.keys(HEADINGS);

const DEFAULT_ZONE = "Europe/Amsterdam";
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
  const degrees = (axis: Axis) => table.values(row, axis, (text) => parseCoordinate(text, axis, table.unitsOf(axis)));
  const [latitude] = degrees("latitude");
  const [longitude] = degrees("longitude");
  const [zone] = table.values(row, "timezone", parseTimeZone);
  if (table.isFilled(row, "latitude") !== table.isFilled(row, "longitude")) {
    table.complain(row, "it has only one of latitude and longitude. Give both, or neither.");
  }
  const [pair] = table.isFilled(row, "latitude") ? [] : table.values(row, "coordinates", parseCoordinates);
  const location = latitude !== undefined && longitude !== undefined ? { latitude, longitude } : pair;
  return { row, request: { pseudonym, location, tz_name: zone } };
}

/** An unread column is judged by its cells: it may hold what a home would otherwise get a default for. */
function refuseTellingColumns(table: Table): void {
  for (const column of table.unreadColumns) {
    const holds = (fields: string[], test: (text: string, row: Row) => unknown): boolean =>
      cellsThatMostly(column, test).some(({ row }) => !fields.some((field) => table.isFilled(row, field)));
    const isHalfOfPlace = (text: string, { cells }: Row): boolean =>
      table.unreadColumns.some(({ index }) => index !== column.index && areCoordinates(text, cells[index] ?? ""));
    const place = ["latitude", "longitude", "coordinates"];

    if (holds(["pseudonym"], parsePseudonym)) table.refuseUnread(column, "holds pseudonyms", "pseudonym");
    else if (holds(place, holdsCoordinates)) table.refuseUnread(column, "holds coordinates", "coordinates");
    else if (holds(place, isHalfOfPlace)) table.refuseUnread(column, "holds a latitude or a longitude", "AXIS");
    else if (holds(["timezone"], (text) => text.includes("/") && spellTimeZone(text))) {
      table.refuseUnread(column, "holds time zones", "timezone");
    }
  }
}

function placeWarnings(homes: readonly Home[]): string[] {
  const warn = (some: readonly Home[], warning: string): string[] => {
    const list = rowList(some.map(({ row }) => row.number));
    return some.length > 0 ? [`Warning, for ${counted(some.length, "home")} (${list}): ${warning}`] : [];
  };
  const placed = (test: (location: Location, zone: string) => boolean): Home[] =>
    homes.filter(({ request: { location, tz_name } }) => location && test(location, tz_name ?? DEFAULT_ZONE));
  return [
    ...warn(
      homes.filter(({ request }) => !request.location),
      "no latitude and longitude, so the weather data will be Zwolle's. `twomes account update` can give them later.",
    ),
    ...warn(
      placed(looksSwapped),
      "latitude and longitude look swapped. Exchange them, or correct the account with `twomes account update`.",
    ),
    ...warn(
      placed((location, zone) => isOutsideEuropeanZone(location, zone) && !looksSwapped(location, zone)),
      "the place is outside Europe, but the time zone is European. Correct one, here or with `twomes account update`.",
    ),
    // 52,37,4,89 splits into 52 N, 37 E, which is still in Europe.
    ...warn(
      placed(({ latitude, longitude }) => Number.isInteger(latitude) && Number.isInteger(longitude)),
      "latitude and longitude are whole degrees. If a decimal comma split a number, write it with a point.",
    ),
  ];
}

/** Throws unless every row is right. The table is returned for problems that show only later. */
export async function readHomesFile(
  path: string,
  options: TableOptions = {},
): Promise<{ homes: Home[]; table: Table }> {
  const expectedHeader = "one or more of the columns pseudonym, latitude, longitude and timezone";
  const table = await readTable(path, { ...options, headings: HEADINGS, expectedHeader });
  table.refuseRepeats(...COLUMNS);
  refuseRowsThatAreNoHome(table);
  refuseTellingColumns(table);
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
  for (const axis of ["latitude", "longitude"] as const) {
    if (table.unitsOf(axis).some((unit) => isNegativeUnit(unit, axis)))
      table.notes.push(`A ${axis} without a sign or compass point is read as negative, as the column's unit says.`);
  }
  table.notes.push(...placeWarnings(homes));
  return { homes, table };
}
