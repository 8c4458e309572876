import type { DeviceSeries, SeriesPoint } from "../../protocol/api/admin.js";
import type { Reader } from "../database/database.js";
import { Refused } from "../refused.js";
import { isoTime, parseNumber } from "../time.js";
import { deviceByName } from "./device-rows.js";
import { propertiesOfType } from "./device-types.js";
import { homeLinks, measurementPages, type Period, type TimedValue } from "./measurement-reader.js";

export interface SeriesRequest extends Period {
  readonly name: string;
  readonly pseudonym: number | undefined;
  readonly property: string | undefined;
  readonly points: number;
}

/** What one device measured in one home, reduced to what a chart can show. */
export async function deviceSeries(reader: Reader, request: SeriesRequest): Promise<DeviceSeries> {
  const { name, fromS, toS } = request;
  const device = await deviceByName(reader, name);
  const stays = (await homeLinks(reader, device.id)).sort((left, right) => left.id - right.id);
  const pseudonym = request.pseudonym ?? stays.at(-1)?.pseudonym ?? null;
  const wanted = (await propertiesOfType(reader, device.device_type_id)).filter(
    (property) => (request.property ?? property.name) === property.name,
  );
  if (wanted.length === 0) throw new Refused(404, `Device ${name} has no property ${request.property}`);

  const bucketS = Math.ceil((toS - fromS) / request.points);
  const properties: DeviceSeries["properties"] = [];
  for (const property of wanted) {
    const buckets = new Buckets(fromS, bucketS);
    for (const link of stays.filter((stay) => stay.pseudonym === pseudonym)) {
      for await (const page of measurementPages(reader, link, property.id, request)) buckets.add(page);
    }
    properties.push({ name: property.name, unit: property.unit, points: buckets.points() });
  }
  return { name, pseudonym, from: isoTime(fromS), to: isoTime(toS), bucket_s: bucketS, properties };
}

class Buckets {
  readonly #fromS: number;
  readonly #widthS: number;
  readonly #byStart = new Map<number, SeriesPoint & { numbers: number }>();

  constructor(fromS: number, widthS: number) {
    this.#fromS = fromS;
    this.#widthS = widthS;
  }

  add(page: TimedValue[]): void {
    for (const { time, value } of page) {
      const startS = time - ((time - this.#fromS) % this.#widthS);
      let bucket = this.#byStart.get(startS);
      if (!bucket) {
        bucket = { time: startS, count: 0, min: null, mean: null, max: null, last: value, numbers: 0 };
        this.#byStart.set(startS, bucket);
      }
      bucket.count++;
      bucket.last = value;
      const number = parseNumber(value);
      if (number === undefined) continue;
      bucket.min = Math.min(number, bucket.min ?? number);
      bucket.max = Math.max(number, bucket.max ?? number);
      bucket.mean = (bucket.mean ?? 0) + (number - (bucket.mean ?? 0)) / ++bucket.numbers;
    }
  }

  points(): SeriesPoint[] {
    return Array.from(this.#byStart.values(), ({ numbers: _, ...point }) => point).sort((a, b) => a.time - b.time);
  }
}
