// Each format's time against CSV's, and its memory at many rows against that at a million. Arguments choose
// formats to compare, and `--quick` takes fewer rows.
import { DatabaseSync } from "@photostructure/sqlite";
import { AdminClient } from "../client/api/admin-client.js";
import type { ExportQuery } from "../protocol/api/export.js";
import { IS_QUICK, whole } from "./server/figures.js";
import { ADMIN_TOKEN, startTwomesServer } from "./server/processes.js";
import { LONG_AGO_S, startStudy } from "./server/study.js";

const HOMES = 20;
const FEW_ROWS = 1_000_000;
const MANY_ROWS = IS_QUICK ? 3_000_000 : 10_000_000;
const QUERIES: Record<string, ExportQuery> = {
  csv: { format: "csv" },
  jsonl: { format: "jsonl" },
  xlsx: { format: "xlsx" },
  parquet: { format: "parquet" },
  wide: { format: "csv", table: "wide" },
};

/** A gas meter that rises unevenly and a temperature, each every five minutes. Uploading them would take far longer. */
async function filledDatabase(rows: number): Promise<string> {
  const { db, stop } = await startStudy(String(rows), LONG_AGO_S, HOMES);
  await stop();
  const database = new DatabaseSync(db);
  database.exec(`PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
    WITH RECURSIVE step (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM step LIMIT ${rows / HOMES / 2})
    INSERT INTO measurement (device_id, property_id, time, value, link_id)
    SELECT device_id, property.id, ${LONG_AGO_S} + 300 * n + link.id,
      iif(name = 'roomTemp', format('%.1f', 15 + n * n % 79 / 10.0), format('%.3f', 812 * link.id + (n * 17 + n * n % 13) / 1e3)),
      link.id
    FROM link CROSS JOIN property CROSS JOIN step WHERE name IN ('gMeterReadingSupply', 'roomTemp')`);
  const stored = database.prepare("SELECT count(*) AS count FROM measurement").get().count;
  database.close();
  if (stored !== rows) throw new Error(`${stored} rows were stored instead of ${rows}.`);
  return db;
}

/** On a new server each time, so that the peak of its memory is this export's. The client checks that it is whole. */
async function measure(db: string, query: ExportQuery) {
  const server = await startTwomesServer(db);
  const [before, startMs] = [await server.usage(), performance.now()];
  let bytes = 0;
  for await (const chunk of await new AdminClient(server.url, ADMIN_TOKEN).exportMeasurements(query)) {
    bytes += chunk.length;
  }
  const [elapsedMs, { cpuMs, peakMb }] = [performance.now() - startMs, await server.usage()];
  await server.stop();
  return { bytes, elapsedMs, cpuMs: cpuMs - before.cpuMs, peakMb };
}

console.log(
  `Exports of ${whole(MANY_ROWS)} rows (at most 3 times CSV's time wanted, and no more memory than for fewer)`,
);
const [fewDb, manyDb] = [await filledDatabase(FEW_ROWS), await filledDatabase(MANY_ROWS)];
let csv: Awaited<ReturnType<typeof measure>> | undefined;
const chosen = Object.keys(QUERIES).filter((name) => process.argv.includes(name));
for (const [name, query] of Object.entries(QUERIES)) {
  if (name !== "csv" && chosen.length > 0 && !chosen.includes(name)) continue;
  const [few, many] = [await measure(fewDb, query), await measure(manyDb, query)];
  csv ??= many;
  const [byClock, byCpu] = [many.elapsedMs / csv.elapsedMs, many.cpuMs / csv.cpuMs].map((ratio) => ratio.toFixed(2));
  console.log(
    `  ${name}: ${whole((1000 * MANY_ROWS) / many.elapsedMs)} rows/s, a file of ${whole(many.bytes / 1e6)} MB`,
  );
  console.log(`    time: ${byClock} times CSV's by the clock, ${byCpu} by the server's CPU time`);
  console.log(`    peak memory: ${whole(many.peakMb)} MB, against ${whole(few.peakMb)} MB for ${whole(FEW_ROWS)} rows`);
}
