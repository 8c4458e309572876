import { pipeline } from "node:stream/promises";
import type { ExportQuery } from "../../protocol/api/admin.js";
import { type AdminOptions, adminClientFor } from "../cli/admin.js";
import { type Output, UsageError } from "../cli/command.js";
import { type Chunks, saveWhole, watched } from "./download.js";

interface ExportOptions extends AdminOptions, ExportQuery {
  excel?: boolean;
  output?: string;
}

export async function exportMeasurements(options: ExportOptions, output: Output): Promise<void> {
  const { pseudonym, property, from, to, zone, output: path } = options;
  if (/\.(xlsx?|ods)$/i.test(path ?? "")) {
    throw new UsageError("An export is CSV or JSON Lines. For a spreadsheet, name a .csv file and add --excel.");
  }
  const printsArray = output.isJson && !path;
  const format = printsArray ? "jsonl" : (options.format ?? (/\.(jsonl|ndjson)$/i.test(path ?? "") ? "jsonl" : "csv"));
  if (options.excel && format !== "csv") throw new UsageError("--excel is for CSV only.");

  const device = options.device?.map((name) => name.toUpperCase());
  const download = await adminClientFor(options).exportMeasurements({
    format,
    pseudonym,
    device,
    property,
    from,
    to,
    zone,
  });
  let chunks: Chunks = printsArray ? asJsonArray(watched(download, output)) : watched(download, output);
  if (options.excel) chunks = withByteOrderMark(chunks);
  if (!path) return pipeline(chunks, process.stdout, { end: false });

  const bytes = await saveWhole(chunks, path);
  output.say(`Wrote ${path} (${bytes} bytes).`);
  output.result({ file: path, format, bytes });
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
