import type { ExportFormat, ExportTable, LeftOut } from "../../protocol/api/export.js";
import { csvLines } from "./csv.js";
import { jsonLines } from "./jsonl.js";
import type { Selection } from "./selection.js";
import type { Table } from "./table.js";
import { homeTable, measurementTable, setAsideTable, undatedTable } from "./tables.js";
import { wideTable } from "./wide.js";

type Writer = (table: Table) => AsyncIterable<Uint8Array | string>;

export const CONTENT_TYPES: Record<ExportFormat, string> = {
  csv: "text/csv; charset=utf-8",
  jsonl: "application/x-ndjson; charset=utf-8",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  parquet: "application/vnd.apache.parquet",
};

/** A library is loaded when its format is first asked for. */
const WRITERS: Record<ExportFormat, () => Promise<Writer>> = {
  csv: async () => csvLines,
  jsonl: async () => jsonLines,
  xlsx: async () => (await import("./xlsx.js")).xlsxFile,
  parquet: async () => (await import("./parquet.js")).parquetFile,
};

const TABLES: Record<ExportTable, (selection: Selection, leftOut: LeftOut) => Table | Promise<Table>> = {
  measurements: measurementTable,
  wide: wideTable,
  homes: homeTable,
  undated: undatedTable,
  "set-aside": setAsideTable,
};

/** The export's file, a piece at a time. By its end `leftOut` is filled in. */
export async function* exportFile(selection: Selection, leftOut: LeftOut): AsyncGenerator<Uint8Array | string> {
  const { format, table } = selection.request;
  const write = await WRITERS[format]();
  yield* write(await TABLES[table](selection, leftOut));
  if (table !== "measurements" && table !== "wide") return;

  leftOut.undated = await countRows(undatedTable(selection));
  leftOut.set_aside = await countRows(setAsideTable(selection));
  const holding = await selection.reader.all<{ link_id: number }>(
    "SELECT link_id FROM link_activity WHERE held_count > 0",
  );
  const held = selection.links.filter(({ id }) => holding.some(({ link_id }) => link_id === id));
  leftOut.held_devices = [...new Set(held.map(({ device }) => device))];
}

async function countRows({ batches }: Table): Promise<number> {
  let count = 0;
  for await (const { length } of batches) count += length;
  return count;
}
