import { extname } from "node:path";
import { pipeline } from "node:stream/promises";
import type { ExportFormat, ExportQuery, ExportTable, LeftOut } from "../../protocol/api/export.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import { type Output, UsageError } from "../cli/command.js";
import { type Chunks, saveWhole, watched } from "./download.js";

const FORMAT_BY_EXTENSION: Record<string, ExportFormat> = {
  ".csv": "csv",
  ".jsonl": "jsonl",
  ".ndjson": "jsonl",
  ".xlsx": "xlsx",
  ".parquet": "parquet",
};

interface ExportOptions extends AdminOptions, ExportQuery {
  wide?: boolean;
  homes?: boolean;
  undated?: boolean;
  setAside?: boolean;
  excel?: boolean;
  output?: string;
}

const isBinary = (format: ExportFormat | undefined): boolean => format === "xlsx" || format === "parquet";

export async function exportMeasurements(options: ExportOptions, output: Output): Promise<void> {
  const { pseudonym, device, property, from, to, zone, every, counter, output: path } = options;
  const printsArray = output.isJson && !path;
  const format = formatOf(options, printsArray);
  if (options.excel && format !== "csv") throw new UsageError("--excel is for CSV only.");
  if (every !== undefined && !options.wide) throw new UsageError("--every is the interval of --wide. Add --wide.");

  const query = {
    format,
    table: tableOf(options),
    every,
    counter,
    pseudonym,
    device,
    property,
    from,
    to,
    zone,
  };
  let leftOut: LeftOut | undefined;
  const download = await adminClientFor(options).exportMeasurements(query, (told) => {
    leftOut = told;
  });
  let chunks: Chunks = printsArray ? asJsonArray(watched(download, output)) : watched(download, output);
  if (options.excel) chunks = withByteOrderMark(chunks);
  if (path) {
    const bytes = await saveWhole(chunks, path);
    output.say(`Wrote ${path} (${bytes} bytes).`);
    output.result({ file: path, format, bytes, left_out: leftOut });
  } else await pipeline(chunks, process.stdout, { end: false });
  for (const note of notesOn(leftOut)) output.note(note);
}

function formatOf({ format, output: path }: ExportOptions, printsArray: boolean): ExportFormat {
  if (isBinary(format) && !path && (printsArray || process.stdout.isTTY)) {
    throw new UsageError(`The format ${format} is not text. Name a file with -o.`);
  }
  const extension = extname(path ?? "").toLowerCase();
  if (extension === ".xls" || extension === ".ods") throw new UsageError("For a spreadsheet, name an .xlsx file.");
  const named = FORMAT_BY_EXTENSION[extension];
  if (format && named && format !== named && (isBinary(format) || isBinary(named))) {
    throw new UsageError(
      `${path} would not open, as it would hold ${format}. Name a .${format} file, or leave --format out.`,
    );
  }
  return printsArray ? "jsonl" : (format ?? named ?? "csv");
}

/** Undefined for measurements, so that a server of the first release understands the request. */
function tableOf({ wide, homes, undated, setAside }: ExportOptions): ExportTable | undefined {
  if (wide) return "wide";
  if (homes) return "homes";
  if (undated) return "undated";
  return setAside ? "set-aside" : undefined;
}

function* notesOn(leftOut: LeftOut | undefined): Generator<string> {
  if (!leftOut) {
    yield "Warning: this server is too old to confirm that an export is whole, and a proxy can hide a cut. Update it.";
    return;
  }
  const { undated, set_aside, held_devices = [], sparse_counters = [] } = leftOut;
  if (undated)
    yield `Left out: ${undated} undated ${undated === 1 ? "sample" : "samples"}, known only to a window of time. See --undated.`;
  if (set_aside)
    yield `Left out: ${set_aside} ${set_aside === 1 ? "value" : "values"} with an impossible time. See --set-aside.`;
  if (held_devices.length > 0)
    yield `Left out: the data that is held from ${held_devices.join(", ")}. See \`twomes device confirm\`.`;
  if (sparse_counters.length > 0) {
    yield `Empty for some homes: ${sparse_counters.join(", ")}. The readings are too few, or too far apart for this --every.`;
  }
}

async function* withByteOrderMark(chunks: Chunks): Chunks {
  yield "\ufeff";
  yield* chunks;
}

/** Turns JSON Lines into one array, without holding it. */
async function* asJsonArray(chunks: AsyncIterable<Uint8Array>): Chunks {
  const decoder = new TextDecoder();
  let unfinished = "";
  let separator = "";
  yield "[";
  for await (const chunk of chunks) {
    const lines = (unfinished + decoder.decode(chunk, { stream: true })).split("\n");
    unfinished = lines.pop() ?? "";
    if (lines.length === 0) continue;
    yield separator + lines.join(",\n");
    separator = ",\n";
  }
  yield "]\n";
}
