import type { AdminClient } from "../../client/api/admin-client.js";
import type { ExportQuery, LeftOut } from "../../protocol/api/export.js";

/** A browser may move each of these to disk, so that a large export need not fit in memory. */
const PART_BYTES = 8_000_000;
/** The browser needs the address only to begin. */
const KEEP_ADDRESS_MS = 60_000;

/** Hands the browser a file only once the server has confirmed it. By itself it would save a cut download too. */
export async function saveExport(
  admin: AdminClient,
  query: ExportQuery,
  signal: AbortSignal,
  onBytes: (count: number) => void,
): Promise<LeftOut> {
  let leftOut: LeftOut = {};
  const download = await admin.exportMeasurements(query, (told) => {
    leftOut = told;
  });
  const parts: Blob[] = [];
  let chunks: Uint8Array<ArrayBuffer>[] = [];
  let bytes = 0;
  const collect = new WritableStream<Uint8Array>({
    write(chunk) {
      chunks.push(chunk.slice());
      bytes += chunk.length;
      if (bytes < (parts.length + 1) * PART_BYTES) return;
      parts.push(new Blob(chunks));
      chunks = [];
      onBytes(bytes);
    },
  });
  await download.pipeTo(collect, { signal });

  const file = new Blob([...parts, ...chunks], { type: "application/octet-stream" });
  // A browser that ran out of room says so only when the file is read.
  await file.slice(-1).arrayBuffer();
  const link = document.createElement("a");
  link.download = `twomes-${query.table ?? "measurements"}-${new Date().toISOString().slice(0, 10)}.${query.format ?? "csv"}`;
  link.href = URL.createObjectURL(file);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_ADDRESS_MS);
  return leftOut;
}
