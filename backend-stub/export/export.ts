import type { Property } from "../../protocol/api/v1.js";
import type { Reader } from "../database/database.js";
import { Refused } from "../refused.js";
import { accountByPseudonym } from "../store/accounts.js";
import { deviceByName } from "../store/device-rows.js";
import { type HomeLink, homeLinks, measurementPages, storedPropertyIds } from "../store/measurement-reader.js";
import { END_OF_TIME_S, type WrittenTime } from "../time.js";
import { TimeZone } from "../time-zone.js";
import { csvCell, csvLine } from "./csv.js";

/** An empty list selects everything. */
export interface ExportRequest {
  readonly format: "csv" | "jsonl";
  readonly pseudonym: number[];
  readonly device: string[];
  readonly property: string[];
  readonly from?: WrittenTime;
  readonly to?: WrittenTime;
  readonly zone: "utc" | "home";
}

interface Format {
  readonly contentType: string;
  readonly header: string;
  /** What the lines of one series share is spelled once. */
  lineWriter(link: HomeLink, property: Property): (time: string, value: string) => string;
}

export const EXPORT_FORMATS: Record<ExportRequest["format"], Format> = {
  csv: {
    contentType: "text/csv; charset=utf-8",
    header: csvLine(["pseudonym", "device", "property", "time", "value", "unit"]),
    lineWriter({ pseudonym, device }, { name, unit }) {
      const [before, after] = [csvLine([pseudonym, device, name]).trimEnd(), csvLine([unit])];
      return (time, value) => `${before},${time},${csvCell(value)},${after}`;
    },
  },
  jsonl: {
    contentType: "application/x-ndjson; charset=utf-8",
    header: "",
    lineWriter({ pseudonym, device }, { name: property, unit }) {
      return (time, value) => `${JSON.stringify({ pseudonym, device, property, time, value, unit })}\n`;
    },
  },
};

/** A mistyped filter would otherwise look like a home that measured nothing. */
export async function checkExportFilters(reader: Reader, request: ExportRequest): Promise<void> {
  for (const pseudonym of request.pseudonym) await accountByPseudonym(reader, pseudonym);
  for (const name of request.device) await deviceByName(reader, name);
  const names = (await allProperties(reader)).map(({ name }) => name);
  const unknown = request.property.find((name) => !names.includes(name));
  if (unknown === undefined) return;
  const meant = names.find((name) => name.toLowerCase() === unknown.toLowerCase());
  throw new Refused(404, `Property ${unknown} not found${meant ? `. Write it as ${meant}` : ""}`);
}

/** The export's text, a page at a time, in order of pseudonym, device, stay, property and time. */
export async function* exportText(reader: Reader, request: ExportRequest): AsyncGenerator<string> {
  const format = EXPORT_FORMATS[request.format];
  const properties = (await allProperties(reader)).filter(({ name }) => selects(request.property, name));
  const links = await homeLinks(reader);
  yield format.header;
  for (const link of links) {
    if (!selects(request.pseudonym, link.pseudonym) || !selects(request.device, link.device)) continue;
    const zone = new TimeZone(request.zone === "home" ? link.tz_name : "UTC");
    const fromS = request.from ? zone.toUnixS(request.from) : 0;
    const toS = request.to ? zone.toUnixS(request.to) : END_OF_TIME_S;
    for await (const propertyId of storedPropertyIds(reader, link.device_id)) {
      const property = properties.find(({ id }) => id === propertyId);
      if (!property) continue;
      const line = format.lineWriter(link, property);
      for await (const page of measurementPages(reader, link, propertyId, { fromS, toS })) {
        yield page.map(({ time, value }) => line(zone.isoTime(time), value)).join("");
      }
    }
  }
}

function allProperties(reader: Reader): Promise<Property[]> {
  return reader.all("SELECT id, name, unit FROM property");
}

function selects<Item>(filter: Item[], item: Item): boolean {
  return filter.length === 0 || filter.includes(item);
}
