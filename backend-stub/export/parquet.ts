import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import { parseNumber } from "../time.js";
import { ParquetFooter } from "./parquet-footer.js";
import { type Batch, type Cell, type Column, exactNumber, type Table } from "./table.js";

/** What is held in memory. A larger group outlives the young heap, and holds up the uploads while it is encoded. */
const CELLS_PER_GROUP = 60_000;

type Element = ConstructorParameters<typeof ParquetWriter>[0]["schema"][number];
type Stored = Cell | bigint;

interface ParquetColumn {
  readonly element: Element;
  /** The table's column that it comes from. */
  readonly index: number;
  convert(cell: string | number, batch: Batch): Stored;
  data: Stored[];
}

const TEXT = { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } } as const;
const INSTANT = {
  type: "INT64",
  converted_type: "TIMESTAMP_MILLIS",
  logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MILLIS" },
} as const;

export async function* parquetFile(table: Table): AsyncGenerator<Uint8Array> {
  const columns = parquetColumns(table.columns);
  const bytes = new ByteWriter();
  const schema = [{ name: table.name, num_children: columns.length }, ...columns.map(({ element }) => element)];
  const writer = new ParquetWriter({ writer: bytes, schema });
  const footer = new ParquetFooter(writer);
  let rows = 0;

  function takeBytes(): Uint8Array {
    const written = bytes.getBytes().slice();
    bytes.index = 0;
    return written;
  }

  async function writeGroup(): Promise<void> {
    const columnData = columns.map(({ element: { name, type }, data }) => ({
      name,
      data,
      offsetIndex: false,
      encoding: type === "INT64" ? ("DELTA_BINARY_PACKED" as const) : undefined,
    }));
    await writer.write({ columnData, rowGroupSize: rows });
    footer.takeGroups();
    for (const column of columns) column.data = [];
    rows = 0;
  }

  for await (const batch of table.batches) {
    for (const column of columns) append(column, batch);
    rows += batch.length;
    if (rows * columns.length < CELLS_PER_GROUP) continue;
    await writeGroup();
    yield takeBytes();
  }
  if (rows > 0) await writeGroup();
  footer.finish();
  yield takeBytes();
}

function append({ index, convert, data }: ParquetColumn, batch: Batch): void {
  const cells = batch.columns[index] ?? null;
  const stored = (cell: Cell): Stored => (cell === null ? null : convert(cell, batch));
  if (Array.isArray(cells)) for (const cell of cells) data.push(stored(cell));
  else for (let row = 0, shared = stored(cells); row < batch.length; row++) data.push(shared);
}

/** A column has one type, so a value that is no number goes to one more column, at the end. */
function parquetColumns(columns: readonly Column[]): ParquetColumn[] {
  const column = (
    name: string,
    index: number,
    type: Omit<Element, "name">,
    convert: ParquetColumn["convert"] = (cell) => cell,
  ): ParquetColumn => ({
    element: { name, repetition_type: "OPTIONAL", ...type },
    index,
    convert,
    data: [],
  });
  const typed = columns.map(({ name, type }, index) => {
    if (type === "text") return column(name, index, TEXT);
    if (type === "integer") return column(name, index, { type: "INT32" });
    if (type === "number") return column(name, index, { type: "DOUBLE" });
    if (type === "time") return column(name, index, INSTANT, (unixS) => BigInt(Number(unixS) * 1000));
    return column(name, index, { type: "DOUBLE" }, (value, { isText }) =>
      isText ? null : (parseNumber(value) ?? null),
    );
  });
  const asText: ParquetColumn["convert"] = (value, { isText }) =>
    isText || exactNumber(String(value)) === undefined ? value : null;
  const texts = columns.flatMap(({ name, type }, index) =>
    type === "value" ? [column(`${name}_text`, index, TEXT, asText)] : [],
  );
  return [...typed, ...texts];
}
