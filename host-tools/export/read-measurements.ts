import type { AdminClient } from "../../client/api/admin-client.js";
import type { ExportQuery } from "../../protocol/api/export.js";
import type { IsoTime } from "../../protocol/api/v1.js";

export interface Measurement {
  readonly pseudonym: number;
  readonly device: string;
  readonly property: string;
  readonly time: IsoTime;
  readonly value: string;
  readonly unit: string;
}

/** Holds the whole answer in memory, so it is for small selections. Each series comes in order of time. */
export async function readMeasurements(admin: AdminClient, query: ExportQuery = {}): Promise<Measurement[]> {
  const text = await new Response(await admin.exportMeasurements({ ...query, format: "jsonl" })).text();
  return text.split("\n").flatMap((line) => (line ? [JSON.parse(line)] : []));
}
