import { setImmediate as nextTurn } from "node:timers/promises";
import { DEFAULT_INTERVAL, type LeftOut } from "../../protocol/api/export.js";
import type { Property } from "../../protocol/api/v1.js";
import { HEARTBEAT } from "../../protocol/heartbeat.js";
import { type HomeLink, measurementPages, type Period } from "../store/measurement-reader.js";
import { END_OF_TIME_S, parseNumber } from "../time.js";
import { Intervals, parseIntervalS } from "./intervals.js";
import {
  bridgedS,
  Cursor,
  countOf,
  lastOf,
  meanOf,
  numbersOf,
  type Reducer,
  useOf,
  withoutSpikes,
} from "./reducers.js";
import type { Selection } from "./selection.js";
import { type Batch, type Cell, type Column, columnsOf, isTextProperty, type Table } from "./table.js";

const BATCH_ROWS = 500;
const FIRST_COLUMNS = columnsOf({ pseudonym: "integer", time: "time" });

/** One property of one stay that has values in the period. */
interface Series {
  readonly link: HomeLink;
  readonly property: Property;
  readonly firstS: number;
  readonly hasNumbers: boolean;
}

interface PropertyColumn extends Column {
  readonly property: string;
  readonly isCounter: boolean;
}

/** A row for each home and interval, and a column for each property. */
export async function wideTable(selection: Selection, leftOut: LeftOut): Promise<Table> {
  const byHome = new Map<number, Series[]>();
  for await (const series of seriesOf(selection)) {
    byHome.set(series.link.pseudonym, [...(byHome.get(series.link.pseudonym) ?? []), series]);
  }
  const all = [...byHome.values()].flat();
  const names = new Set([...selection.request.property, ...all.map(({ property }) => property.name)]);
  const columns = [...names].sort().map((name) => columnFor(name, selection.isCounter(name), all));

  async function* batches(): AsyncGenerator<Batch> {
    const sparse = new Set<string>();
    for (const series of byHome.values()) {
      const unfilled = new Set(series.map(({ property }) => property.name).filter((name) => selection.isCounter(name)));
      yield* homeBatches(selection, series, columns, (property) => unfilled.delete(property));
      for (const name of unfilled) sparse.add(name);
    }
    leftOut.sparse_counters = [...sparse];
  }
  return { name: "wide", columns: [...FIRST_COLUMNS, ...columns], batches: batches() };
}

async function* seriesOf(selection: Selection): AsyncGenerator<Series> {
  for (const link of selection.links) {
    const { period } = gridOf(selection, link);
    for await (const property of selection.propertiesOf(link.device_id)) {
      for await (const page of measurementPages(selection.reader, link, property.id, period)) {
        const hasNumbers = page.some(({ value }) => parseNumber(value) !== undefined);
        yield { link, property, firstS: page[0]?.time ?? period.fromS, hasNumbers };
        break;
      }
    }
  }
}

/** The period is that of the intervals that start within the chosen one. */
function gridOf(selection: Selection, link: HomeLink) {
  const everyS = selection.request.every ?? parseIntervalS(DEFAULT_INTERVAL) ?? 0;
  const zone = selection.zoneOf(link);
  const intervals = new Intervals(everyS, zone);
  const startFrom = (timeS: number): number => {
    if (timeS <= 0 || timeS >= END_OF_TIME_S) return timeS;
    const startS = intervals.startOf(timeS);
    return startS === timeS ? startS : intervals.after(startS);
  };
  const { fromS, toS } = selection.periodIn(zone);
  return { everyS, zone, intervals, period: { fromS: startFrom(fromS), toS: startFrom(toS) } };
}

function columnFor(property: string, isCounter: boolean, all: Series[]): PropertyColumn {
  const own = all.filter((series) => series.property.name === property);
  const hasOnlyText = own.length > 0 && !own.some(({ hasNumbers }) => hasNumbers);
  const isText = isTextProperty(property) || (hasOnlyText && property !== HEARTBEAT && !isCounter);
  const isTaken = FIRST_COLUMNS.some(({ name }) => name === property.toLowerCase());
  return { property, isCounter, name: isTaken ? `${property} (property)` : property, type: isText ? "text" : "number" };
}

async function* homeBatches(
  selection: Selection,
  series: Series[],
  columns: PropertyColumn[],
  onFilled: (property: string) => void,
): AsyncGenerator<Batch> {
  const link = series[0]?.link;
  if (!link) return;
  const { everyS, zone, intervals, period } = gridOf(selection, link);
  const sources = columns.map((column) =>
    series
      .filter(({ property }) => property.name === column.property)
      .map((one) => sourceOf(selection, one, column, period, everyS)),
  );
  const cursors = sources.flat().map(({ cursor }) => cursor);
  let startS = intervals.startOf(Math.min(...series.map(({ firstS }) => firstS)));

  for (let hasMore = true; hasMore; await nextTurn()) {
    const times: number[] = [];
    const cells = columns.map((): Cell[] => []);
    while (hasMore && times.length < BATCH_ROWS) {
      const endS = intervals.after(startS);
      for (const [index, own] of sources.entries()) {
        const values: Cell[] = [];
        for (const { reduce } of own) values.push(await reduce(startS, endS));
        cells[index]?.push(combined(values));
      }
      times.push(startS);
      startS = endS;
      hasMore = startS < period.toS && cursors.some(({ next }) => next);
    }
    for (const [index, { property }] of columns.entries())
      if (cells[index]?.some((cell) => cell !== null)) onFilled(property);
    yield { length: times.length, columns: [link.pseudonym, times, ...cells], zone };
  }
}

function sourceOf(
  { reader }: Selection,
  { link, property }: Series,
  column: PropertyColumn,
  period: Period,
  everyS: number,
): { cursor: { next: unknown }; reduce: Reducer } {
  // A counter at the edge of the period follows from the readings around it, which are judged by their neighbours.
  const marginS = column.isCounter ? 2 * bridgedS(everyS) : 0;
  const pages = measurementPages(reader, link, property.id, {
    fromS: period.fromS - marginS,
    toS: period.toS + marginS,
  });
  if (column.type === "text" || (property.name === HEARTBEAT && !column.isCounter)) {
    const cursor = new Cursor(pages);
    return { cursor, reduce: column.type === "text" ? lastOf(cursor) : countOf(cursor) };
  }
  const cursor = new Cursor(column.isCounter ? withoutSpikes(numbersOf(pages)) : numbersOf(pages));
  return { cursor, reduce: column.isCounter ? useOf(cursor, everyS) : meanOf(cursor) };
}

/** Several devices in one home count equally. Two on one meter see the same use, so they are never added up. */
function combined(values: Cell[]): Cell {
  let [sum, count] = [0, 0];
  for (const value of values) {
    if (typeof value === "string") return value;
    if (value === null) continue;
    sum += value;
    count++;
  }
  if (count === 0 || !Number.isFinite(sum)) return null;
  const mean = sum / count;
  // 812.4 - 812.3 is not quite 0.1 to a computer.
  return Math.abs(mean) < 1e6 ? Math.round(mean * 1e9) / 1e9 : mean;
}
