// The libraries that stream a workbook take several times as long as CSV (docs/internals/benchmarks.md). So the rows are
// spelled here, and a library makes the archive.
import { once } from "node:events";
import { PassThrough } from "node:stream";
import { ZipFile } from "yazl";
import { DAY_S } from "../time.js";
import { type Batch, type Cell, type Column, exactNumber, numberText, rowsText, type Table } from "./table.js";
import { SHEET_END, sheetStart, textCell, workbookParts } from "./xlsx-parts.js";

/** Excel takes 1,048,576. */
const ROWS_PER_SHEET = 1_000_000;
/** Keeps a very wide sheet below the 4 GiB that an entry of a plain ZIP may have. */
const MAX_SHEET_CHARACTERS = 1e9;
/** Excel counts days from 30 December 1899. */
const UNIX_EPOCH_DAY = 25_569;
const FASTEST = { compressionLevel: 1 };

export async function* xlsxFile(table: Table, rowsPerSheet: number = ROWS_PER_SHEET): AsyncGenerator<Uint8Array> {
  const zip = new ZipFile();
  const archive = zip.outputStream.pipe(new PassThrough());
  const abandoned = new AbortController();
  const fail = (error: Error): void => void archive.destroy(error);
  zip.on("error", fail);
  fill(zip, table, rowsPerSheet, abandoned.signal).catch(fail);
  try {
    yield* archive;
  } finally {
    abandoned.abort();
  }
}

async function fill(
  zip: ZipFile,
  { name, columns, batches }: Table,
  rowsPerSheet: number,
  signal: AbortSignal,
): Promise<void> {
  const sheetNames: string[] = [];
  const offsetsS: number[] = [];

  function startSheet() {
    const xml = new PassThrough();
    sheetNames.push(sheetNames.length === 0 ? name : `${name} ${sheetNames.length + 1}`);
    zip.addReadStream(xml, `xl/worksheets/sheet${sheetNames.length}.xml`, FASTEST);
    xml.write(sheetStart(columns));
    return { xml, rows: 0, characters: 0 };
  }

  let sheet = startSheet();
  for await (const batch of batches) {
    for (let start = 0; start < batch.length; ) {
      signal.throwIfAborted();
      if (sheet.rows === rowsPerSheet || sheet.characters > MAX_SHEET_CHARACTERS) {
        sheet.xml.end(SHEET_END);
        sheet = startSheet();
      }
      const part = sliceOf(batch, start, Math.min(batch.length, start + rowsPerSheet - sheet.rows));
      const spell = (cell: Cell, column: Column, index: number): string =>
        (index === 0 ? "<row>" : "") + cellXml(cell, column, batch, offsetsS);
      const text = rowsText(columns, part, spell, "</row>");
      start += part.length;
      sheet.rows += part.length;
      sheet.characters += text.length;
      if (!sheet.xml.write(text)) await once(sheet.xml, "drain", { signal });
    }
  }
  sheet.xml.end(SHEET_END);
  for (const [path, xml] of Object.entries(workbookParts(sheetNames, offsetsS))) zip.addBuffer(Buffer.from(xml), path);
  zip.end();
}

/** `offsetsS` gathers the offsets from UTC that were met. Excel knows no zones, so each has a style that shows it. */
function cellXml(cell: Cell, { type }: Column, { zone, isText }: Batch, offsetsS: number[]): string {
  if (cell === null) return "<c/>";
  if (typeof cell === "string") {
    const number = type === "value" && !isText ? exactNumber(cell) : undefined;
    return number === undefined ? textCell(cell) : `<c><v>${numberText(number)}</v></c>`;
  }
  if (type !== "time") return `<c><v>${numberText(cell)}</v></c>`;
  const offsetS = zone.offsetS(cell);
  const style = offsetsS.indexOf(offsetS) + 1 || offsetsS.push(offsetS);
  // Rounded up, by under 10 µs, so that a reader that cuts fractions off does not lose a second.
  const days = Math.ceil(((cell + offsetS) / DAY_S + UNIX_EPOCH_DAY) * 1e10) / 1e10;
  return `<c s="${style}"><v>${numberText(days)}</v></c>`;
}

function sliceOf(batch: Batch, start: number, end: number): Batch {
  if (end - start === batch.length) return batch;
  const columns = batch.columns.map((cells) => (Array.isArray(cells) ? cells.slice(start, end) : cells));
  return { ...batch, length: end - start, columns };
}
