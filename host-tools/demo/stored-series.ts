import type { IsoTime } from "../../protocol/api/v1.js";
import { textTable } from "../cli/text-table.js";
import type { Measurement } from "../export/read-measurements.js";

export interface StoredSeries {
  readonly pseudonym: number;
  readonly device: string;
  readonly property: string;
  readonly first: IsoTime;
  last: IsoTime;
  measurements: number;
  /** Every different gap between one measurement and the next. */
  readonly gaps_s: number[];
}

export function summarise(measurements: readonly Measurement[]): StoredSeries[] {
  const seriesByKey = new Map<string, StoredSeries>();
  for (const { pseudonym, device, property, time } of measurements) {
    const key = `${device} ${property}`;
    const series = seriesByKey.get(key);
    if (series) {
      const gapS = (Date.parse(time) - Date.parse(series.last)) / 1000;
      if (!series.gaps_s.includes(gapS)) series.gaps_s.push(gapS);
      series.last = time;
      series.measurements++;
    } else seriesByKey.set(key, { pseudonym, device, property, first: time, last: time, measurements: 1, gaps_s: [] });
  }
  return [...seriesByKey.values()];
}

export function seriesTable(all: readonly StoredSeries[]): string {
  return textTable(
    ["home", "device", "property", "rows", "apart", "first", "last"],
    all.map(({ pseudonym, device, property, measurements, gaps_s, first, last }) => [
      pseudonym,
      device,
      property,
      measurements,
      `${gaps_s.join(", ")} s`,
      first,
      last,
    ]),
  );
}
