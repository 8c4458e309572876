import { setImmediate as nextTurn } from "node:timers/promises";
import type { Property } from "../../protocol/api/v1.js";
import type { SqlValue } from "../database/database.js";
import { measurementPages } from "../store/measurement-reader.js";
import { NO_LINK } from "../store/ownership.js";
import type { Selection } from "./selection.js";
import { type Batch, columnsOf, isTextProperty, type Table } from "./table.js";

const PAGE_ROWS = 500;
const SERIES = { pseudonym: "integer", device: "text", property: "text" } as const;
const VALUE = { value: "value", unit: "text" } as const;

/** In order of pseudonym, device, stay, property and time. */
export function measurementTable(selection: Selection): Table {
  async function* batches(): AsyncGenerator<Batch> {
    for (const link of selection.links) {
      const zone = selection.zoneOf(link);
      for await (const { id, name, unit } of selection.propertiesOf(link.device_id)) {
        for await (const page of measurementPages(selection.reader, link, id, selection.periodIn(zone))) {
          const [times, values] = [page.map(({ time }) => time), page.map(({ value }) => value)];
          const columns = [link.pseudonym, link.device, name, times, values, unit];
          yield { length: page.length, columns, zone, isText: isTextProperty(name) };
        }
      }
    }
  }
  return { name: "measurements", columns: columnsOf({ ...SERIES, time: "time", ...VALUE }), batches: batches() };
}

/** A sample is chosen if its window reaches into the period. */
export function undatedTable(selection: Selection): Table {
  const source = {
    table: "undated",
    key: ["earliest", "sample_id"],
    times: ["earliest", "latest"],
    within: "latest >= ? AND earliest < ?",
  } as const;
  const columns = columnsOf({ ...SERIES, earliest: "time", latest: "time", ...VALUE });
  return { name: "undated", columns, batches: keptApart(selection, source) };
}

/** The device's own times stay Unix seconds: they are wrong, and only their difference tells something. */
export function setAsideTable(selection: Selection): Table {
  const source = {
    table: "set_aside",
    key: ["time", "value"],
    times: ["time", "upload_time", "received_at"],
    within: "received_at >= ? AND received_at < ?",
  } as const;
  const columns = columnsOf({
    ...SERIES,
    device_time_s: "number",
    upload_time_s: "number",
    received_on: "time",
    ...VALUE,
  });
  return { name: "set-aside", columns, batches: keptApart(selection, source) };
}

interface Source {
  readonly table: "undated" | "set_aside";
  /** The rest of the table's key, after the device and the property. */
  readonly key: readonly [string, string];
  readonly times: readonly string[];
  /** A condition on the period's start and end. */
  readonly within: string;
}

interface Stay {
  readonly id: number;
  readonly device_id: number;
  readonly device: string;
  readonly pseudonym: number | null;
  readonly tz_name: string;
}

/** What no home can claim comes last, without a pseudonym. */
async function* keptApart(selection: Selection, source: Source): AsyncGenerator<Batch> {
  const homeless = await selection.reader.all<Stay>(
    `SELECT ${NO_LINK} AS id, id AS device_id, name AS device, NULL AS pseudonym, 'UTC' AS tz_name FROM device
     WHERE EXISTS (SELECT 1 FROM ${source.table} WHERE device_id = device.id) ORDER BY name`,
  );
  const deviceIds = new Set(homeless.map(({ device_id }) => device_id));
  const links = selection.links.filter(({ device_id }) => deviceIds.has(device_id));
  for (const stay of [...links, ...homeless.filter((stay) => selection.has(stay))]) {
    await nextTurn();
    for await (const property of selection.propertiesOf(stay.device_id, source.table)) {
      yield* pagesApart(selection, source, stay, property);
    }
  }
}

async function* pagesApart(
  selection: Selection,
  { table, key, times, within }: Source,
  stay: Stay,
  property: Property,
): AsyncGenerator<Batch> {
  const zone = selection.zoneOf(stay);
  const { fromS, toS } = selection.periodIn(zone);
  for (let after: SqlValue[] = []; ; await nextTurn()) {
    const rows: Record<string, string | number>[] = await selection.reader.all(
      `SELECT * FROM ${table} WHERE device_id = ? AND property_id = ? AND link_id = ? AND ${within}
       ${after.length > 0 ? `AND (${key.join()}) > (?, ?)` : ""} ORDER BY ${key.join()} LIMIT ${PAGE_ROWS}`,
      [stay.device_id, property.id, stay.id, fromS, toS, ...after],
    );
    const cells = [...times, "value"].map((name) => rows.map((row) => row[name] ?? null));
    const columns = [stay.pseudonym, stay.device, property.name, ...cells, property.unit];
    if (rows.length > 0) yield { length: rows.length, columns, zone, isText: isTextProperty(property.name) };
    if (rows.length < PAGE_ROWS) return;
    after = key.map((name) => rows.at(-1)?.[name] ?? null);
  }
}

interface HomeRow {
  pseudonym: number;
  latitude: number;
  longitude: number;
  tz_name: string;
  device: string | null;
  device_type: string | null;
  linked_at: number | null;
  unlinked_at: number | null;
}

/** A row for each stay of a device, and one for a home that never had any. */
export function homeTable(selection: Selection): Table {
  async function* batches(): AsyncGenerator<Batch> {
    const rows = await selection.reader.all<HomeRow>(
      `SELECT pseudonym, latitude, longitude, tz_name, device.name AS device, device_type.name AS device_type, linked_at, unlinked_at
       FROM account LEFT JOIN link ON account_id = account.id LEFT JOIN device ON device.id = device_id
       LEFT JOIN device_type ON device_type.id = device_type_id ORDER BY pseudonym, device.name, link.id`,
    );
    for (const row of rows.filter((row) => selection.has(row))) {
      const { pseudonym, latitude, longitude, tz_name, device, device_type, linked_at, unlinked_at } = row;
      const columns = [pseudonym, latitude, longitude, tz_name, device, device_type, linked_at, unlinked_at];
      yield { length: 1, columns, zone: selection.zoneOf(row) };
    }
  }
  const place = { pseudonym: "integer", latitude: "number", longitude: "number", timezone: "text" } as const;
  const columns = columnsOf({ ...place, device: "text", device_type: "text", linked_on: "time", unlinked_on: "time" });
  return { name: "homes", columns, batches: batches() };
}
