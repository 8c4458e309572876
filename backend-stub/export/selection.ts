import type { Property } from "../../protocol/api/v1.js";
import { isCounter } from "../../protocol/meter-properties.js";
import type { Reader } from "../database/database.js";
import { Refused } from "../refused.js";
import { accountByPseudonym } from "../store/accounts.js";
import { deviceByName } from "../store/device-rows.js";
import {
  type HomeLink,
  homeLinks,
  type Period,
  storedPropertyIds,
  type ValueTable,
} from "../store/measurement-reader.js";
import { END_OF_TIME_S } from "../time.js";
import { TimeZone } from "../time-zone.js";
import type { ExportRequest } from "./request.js";

/** What a request's filters choose. */
export class Selection {
  readonly reader: Reader;
  readonly request: ExportRequest;
  /** In order of pseudonym, device and time. */
  readonly links: HomeLink[];
  readonly #properties: Property[];
  readonly #zones = new Map<string, TimeZone>();

  /** Refuses a mistyped filter, which would otherwise look like a home that measured nothing. */
  static async of(reader: Reader, request: ExportRequest): Promise<Selection> {
    for (const pseudonym of request.pseudonym) await accountByPseudonym(reader, pseudonym);
    for (const name of request.device) await deviceByName(reader, name);
    const properties = await reader.all<Property>("SELECT id, name, unit FROM property");
    const names = properties.map(({ name }) => name);
    const unknown = [...request.property, ...request.counter].find((name) => !names.includes(name));
    if (unknown === undefined) return new Selection(reader, request, await homeLinks(reader), properties);
    const meant = names.find((name) => name.toLowerCase() === unknown.toLowerCase());
    throw new Refused(404, `Property ${unknown} not found${meant ? `. Write it as ${meant}` : ""}`);
  }

  private constructor(reader: Reader, request: ExportRequest, links: HomeLink[], properties: Property[]) {
    this.reader = reader;
    this.request = request;
    this.links = links.filter((link) => this.has(link));
    this.#properties = properties.filter(({ name }) => selects(request.property, name));
  }

  has({ pseudonym, device }: { pseudonym: number | null; device: string | null }): boolean {
    return selects(this.request.pseudonym, pseudonym) && selects(this.request.device, device);
  }

  isCounter(property: string): boolean {
    return isCounter(property) || this.request.counter.includes(property);
  }

  /** In which a home's times are written, and its bounds are read. */
  zoneOf({ tz_name }: { tz_name: string }): TimeZone {
    const name = this.request.zone === "home" ? tz_name : "UTC";
    const zone = this.#zones.get(name) ?? new TimeZone(name);
    this.#zones.set(name, zone);
    return zone;
  }

  periodIn(zone: TimeZone): Period {
    const { from, to } = this.request;
    return { fromS: from ? zone.toUnixS(from) : 0, toS: to ? zone.toUnixS(to) : END_OF_TIME_S };
  }

  /** The chosen properties of which a device has rows. */
  async *propertiesOf(deviceId: number, table?: ValueTable | "undated"): AsyncGenerator<Property> {
    for await (const propertyId of storedPropertyIds(this.reader, deviceId, table)) {
      const property = this.#properties.find(({ id }) => id === propertyId);
      if (property) yield property;
    }
  }
}

function selects<Item>(filter: Item[], item: Item | null): boolean {
  return filter.length === 0 || (item !== null && filter.includes(item));
}
