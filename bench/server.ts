// The server's speed, as ratios within one run. Arguments choose parts: `uploads`, `scale`. See docs/reference/server.md.
import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AdminClient } from "../client/api/admin-client.js";
import { type BenchDevice, HEARTBEAT_S, installFleet } from "./server/fleet.js";
import { type LoadResult, quantile, uploadLoad } from "./server/load.js";
import { ADMIN_TOKEN, type ServerProcess, startBareServer, startTwomesServer } from "./server/processes.js";

const DEVICES = 500;
const CONNECTIONS = 64;
/** V8 takes several seconds of load to optimise a server. */
const WARM_UP_ROUNDS = 3;
/** Many short rounds, as a shared machine changes speed within seconds. */
const ROUNDS = 21;
const ROUND_MS = 2000;
const FEW_ROWS = 10_000;
const MANY_ROWS = 10_000_000;
const NOW_S = Math.floor(Date.now() / 1000);

interface Study extends ServerProcess {
  readonly db: string;
  readonly admin: AdminClient;
  readonly devices: BenchDevice[];
}

const folder = mkdtempSync(join(tmpdir(), "twomes-bench-"));
const whole = (value: number): string => Math.round(value).toLocaleString("en");
const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;
const median = (values: number[]): number => quantile(values, 0.5);

async function startStudy(name: string, firstTimeS: number): Promise<Study> {
  const db = join(folder, `${name}.db`);
  const server = await startTwomesServer(db);
  const devices = await installFleet(server.url, DEVICES, firstTimeS);
  return { ...server, db, devices, admin: new AdminClient(server.url, ADMIN_TOKEN) };
}

function hourlyUploads(url: string, devices: BenchDevice[], connections = CONNECTIONS): Promise<LoadResult> {
  return uploadLoad(url, devices, {
    connections,
    heartbeatsPerUpload: 6,
    isDone: (_, elapsedMs) => elapsedMs > ROUND_MS,
  });
}

async function measureUploads(): Promise<void> {
  console.log(`Durable six-heartbeat uploads from ${DEVICES} devices over ${CONNECTIONS} connections`);
  const study = await startStudy("uploads", Date.UTC(2021, 0, 1) / 1000);
  const bare = await startBareServer();
  const bareDevices = study.devices.map((device) => ({ ...device }));
  const ratios: number[] = [];
  for (let round = 1 - WARM_UP_ROUNDS; round <= ROUNDS; round++) {
    const yardstick = await hourlyUploads(bare.url, bareDevices);
    const ours = await hourlyUploads(study.url, study.devices);
    if (round < 1) continue;
    ratios.push(ours.perSecond / yardstick.perSecond);
    const rates = `${whole(ours.perSecond)}/s against ${whole(yardstick.perSecond)}/s`;
    console.log(`  round ${round}: ${rates}, 99% within ${ours.p99Ms.toFixed(1)} ms`);
  }
  console.log(`  median: ${percent(median(ratios))} of a bare node:http server (at least 35% wanted)`);
  console.log(`  one at a time: ${whole((await hourlyUploads(study.url, study.devices, 1)).perSecond)}/s`);
  await countRows(study);
  await Promise.all([study.stop(), bare.stop()]);
}

/** A rate means nothing unless every heartbeat that was acknowledged is there. */
async function countRows({ admin, devices }: Study): Promise<number> {
  const acknowledged = devices.reduce((sum, { heartbeats }) => sum + heartbeats, 0);
  let rows = -1;
  for await (const chunk of await admin.exportMeasurements()) {
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) rows++;
  }
  if (rows !== acknowledged) {
    throw new Error(`${acknowledged} heartbeats were acknowledged, and ${rows} are stored.`);
  }
  return rows;
}

/** Its last heartbeats are recent, so that both studies count days of completeness. */
async function filledStudy(name: string, rows: number): Promise<Study> {
  const perDevice = rows / DEVICES;
  const study = await startStudy(name, NOW_S - perDevice * HEARTBEAT_S);
  const heartbeatsPerUpload = Math.min(perDevice, 2000);
  console.log(`  uploading ${whole(rows)} rows…`);
  const isDone = (sent: number): boolean => sent * heartbeatsPerUpload >= rows;
  await uploadLoad(study.url, study.devices, { connections: 4, heartbeatsPerUpload, isDone });
  return study;
}

async function compareDelays(
  title: string,
  studies: Study[],
  times: number,
  ask: (study: Study, turn: number) => unknown,
) {
  const delaysMs = studies.map((): number[] => []);
  for (let turn = 0; turn < times; turn++) {
    for (const [index, study] of studies.entries()) {
      const startMs = performance.now();
      await ask(study, turn);
      delaysMs[index]?.push(performance.now() - startMs);
    }
  }
  const [few = 0, many = 0] = delaysMs.map(median);
  console.log(
    `  ${title}: ${many.toFixed(2)} ms against ${few.toFixed(2)} ms, ${(many / few).toFixed(2)} times (at most 2 wanted)`,
  );
}

async function measureScale(): Promise<void> {
  console.log(`${whole(MANY_ROWS)} stored rows against ${whole(FEW_ROWS)}`);
  const few = await filledStudy("few", FEW_ROWS);
  const many = await filledStudy("many", MANY_ROWS);
  console.log(`  on disk: ${(statSync(many.db).size / MANY_ROWS).toFixed(0)} bytes a row`);
  await compareDelays("GET /device/{name}", [few, many], 2000, ({ devices }, turn) => {
    const device = devices[turn % DEVICES];
    return device?.resident.deviceStatus(device.name);
  });
  await compareDelays("fleet health", [few, many], 100, ({ admin }) => admin.fleetHealth());
  await measureExport(many);
  await Promise.all([few.stop(), many.stop()]);
}

async function measureExport(study: Study): Promise<void> {
  const startMs = performance.now();
  const rows = await countRows(study);
  console.log(`  export: ${whole((1000 * rows) / (performance.now() - startMs))} rows/s`);

  // Earlier than anything stored, so that none is a duplicate or in the future.
  for (const device of study.devices) device.nextTimeS = Date.UTC(2021, 0, 1) / 1000;
  await hourlyUploads(study.url, study.devices);
  const alone = await hourlyUploads(study.url, study.devices);
  const download = (await study.admin.exportMeasurements()).getReader();
  let isExporting = true;
  const reading = (async () => {
    while (!(await download.read()).done);
    isExporting = false;
  })();
  const during = await hourlyUploads(study.url, study.devices);
  if (!isExporting) throw new Error("The export ended before the uploads did.");
  await download.cancel();
  await reading;
  const slowest = `the slowest took ${whole(during.maxMs)} ms against ${whole(alone.maxMs)} ms`;
  console.log(
    `  uploads during an export: ${percent(during.perSecond / alone.perSecond)} of their rate alone; ${slowest}`,
  );
}

const wants = (part: string): boolean => process.argv.length === 2 || process.argv.includes(part);
try {
  if (wants("uploads")) await measureUploads();
  if (wants("scale")) await measureScale();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
