import { closest } from "fastest-levenshtein";
import { PSEUDONYM_HEADINGS, parseDecimal, parsePseudonym, quoteNumber } from "../tables/cell-values.js";
import type { TableOptions } from "../tables/column-options.js";
import { looseSpelling } from "../tables/header.js";
import { readTable } from "../tables/read-table.js";
import { CellError, cellsThatMostly, type Row, type Table, type UnreadColumn } from "../tables/table.js";
import type { WantedSet } from "./assign-sets.js";

const HEADINGS = {
  pseudonym: PSEUDONYM_HEADINGS,
  device_type: ["device types", "type", "types", "device", "devices", "apparaattype", "apparaat", "apparaten"],
  count: ["quantity", "qty", "amount", "pieces", "pcs", "aantal", "stuks"],
};
const MOST_OF_A_TYPE = 99;
const YES = /^(x|y|yes|ja|j|true|waar|✓|✔)$/i;
const NO = /^(n|no|nee|false|onwaar)$/i;
const LIST_SEPARATOR = /[,;|+&/\n]/;
const COUNT_AND_TYPE = /^(?:(\d+) ?[x×*] ?|(\d+) )?(.+?)(?: [x×*] ?(\d+))?$/i;
/** Parts of an address, which can be small numbers too. */
const ADDRESS_HEADING = /huis|house|straat|street|adres|address|etage|floor|verdieping|toevoeging|postcode|\bzip/i;
/** What else a table of homes may count, as in `Aantal (bewoners)`. */
const NO_DEVICES = /^(bewoners|inwoners|personen|kinderen|kamers|residents|occupants|people|persons|children|rooms)$/i;
const DEVICE_HEADING = /meter|sensor|monitor|gateway|module|reader|lezer|detector|device|appara|\bp1|co2|dsmr|therm/i;

function parseCount(text: string): number {
  const count = YES.test(text) ? 1 : NO.test(text) ? 0 : parseDecimal(text);
  // `1.000` may be one or a thousand.
  const isClear = !/[.,]\d{3}$/.test(text);
  if (count !== undefined && isClear && Number.isInteger(count) && count >= 0 && count <= MOST_OF_A_TYPE) return count;
  throw new CellError(`${quoteNumber(text)} is not a count. Write a whole number from 0 to ${MOST_OF_A_TYPE}.`);
}

function repeated(type: string, count: number): string[] {
  return Array.from({ length: count }, () => type);
}

/** A cell may list several types, each with a count: `2x CO2-meter-SCD4x, OpenTherm-Monitor`. */
function parseTypes(text: string, knownTypes: readonly string[]): string[] {
  const find = (typed: string) => {
    const alike = knownTypes.filter((type) => looseSpelling(type) === looseSpelling(typed));
    return knownTypes.find((type) => type === typed) ?? (alike.length === 1 ? alike[0] : undefined);
  };
  const items = (find(text) ? [text] : text.split(LIST_SEPARATOR)).map((item) => item.trim());
  return items.filter(Boolean).flatMap((item) => {
    const [, times, before, typed = item, after] = COUNT_AND_TYPE.exec(item) ?? [];
    const whole = find(item);
    if (whole) return [whole];
    const type = find(typed);
    if (type) return repeated(type, parseCount(times ?? before ?? after ?? "1"));
    const nearest = closest(typed, [...knownTypes]);
    throw new CellError(
      `unknown device type. Check its spelling (${nearest} is nearest), or flash a device of that type.`,
    );
  });
}

function typesOf(table: Table, row: Row, knownTypes: readonly string[]): string[] {
  const [count = 1] = table.values(row, "count", parseCount);
  const listed = table.values(row, "device_type", (text) => parseTypes(text, knownTypes)).flat();
  const ticked = knownTypes.flatMap((type) => table.values(row, type, parseCount).flatMap((n) => repeated(type, n)));
  return [...listed, ...ticked].flatMap((type) => repeated(type, count));
}

/** An unread column is judged by its cells: it may ask for devices that the box would then lack. */
function refuseIfTelling(table: Table, column: UnreadColumn, knownTypes: readonly string[]): void {
  if (cellsThatMostly(column, (text) => parseTypes(text, knownTypes).length).length > 0) {
    table.refuseUnread(column, "holds device types", "device_type");
    return;
  }
  const counts = cellsThatMostly(column, (text) => parseCount(text) >= 0).map(({ text }) => parseCount(text));
  const isNumbering = counts.length > 2 && counts.every((count, index) => count === index + 1);
  if (!counts.some(Boolean) || isNumbering || ADDRESS_HEADING.test(column.heading)) return;
  if (!table.has("device_type") || DEVICE_HEADING.test(column.heading)) {
    table.refuseUnread(column, `holds counts or ticks, but is none of the types ${knownTypes.join(", ")}`, "TYPE");
  } else if (!table.has("count") && column.cells.some(({ text }) => (parseDecimal(text) ?? 1) !== 1)) {
    table.refuseUnread(column, "holds counts", "count");
  }
}

/** Reads which devices each home gets: a row for each device, a list in a cell, or a column for each type. */
export async function readSetsFile(
  path: string,
  knownTypes: readonly string[],
  options: TableOptions = {},
): Promise<{ wanted: WantedSet[]; notes: string[] }> {
  const headings = { ...Object.fromEntries(knownTypes.map((type) => [type, []])), ...HEADINGS };
  const expectedHeader = "the columns pseudonym and device_type";
  const table = await readTable(path, { ...options, headings, requiredColumn: "pseudonym", expectedHeader });
  const typeColumns = ["device_type", ...knownTypes].filter((column) => table.has(column));
  table.refuseRepeats("pseudonym", "count");
  for (const column of table.unreadColumns) refuseIfTelling(table, column, knownTypes);
  for (const each of table.qualifiedColumns) {
    if (each.column === "count" && NO_DEVICES.test(each.remark))
      table.refuseUnread(each, "may not count devices", "count");
  }
  if (typeColumns.length === 0) {
    table.complainOfHeader("no column is headed device_type. Add one.");
    table.throwIfFaulty();
  }

  const typesByPseudonym = new Map<number, string[]>();
  for (const row of table.rows) {
    const [pseudonym] = table.values(row, "pseudonym", parsePseudonym);
    const types = typesOf(table, row, knownTypes);
    if (!table.isFilled(row, "pseudonym")) table.complain(row, "it has no pseudonym. Fill it in, or delete the row.");
    else if (!typeColumns.some((column) => table.isFilled(row, column))) {
      table.complain(row, "it has no device type. Fill it in, or delete the row.");
    }
    if (pseudonym && types.length > 0)
      typesByPseudonym.set(pseudonym, [...(typesByPseudonym.get(pseudonym) ?? []), ...types]);
  }
  table.throwIfFaulty();
  const wanted = [...typesByPseudonym].map(([pseudonym, deviceTypes]) => ({ pseudonym, deviceTypes }));
  return { wanted, notes: table.notes };
}
