import { statSync } from "node:fs";
import { IS_QUICK, median, percent, whole } from "./figures.js";
import { HEARTBEAT_S } from "./fleet.js";
import { hourlyUploads, uploadLoad } from "./load.js";
import { checkAllStored, DEVICES, LONG_AGO_S, type Study, startStudy } from "./study.js";

const FEW_ROWS = 10_000;
const MANY_ROWS = IS_QUICK ? 2_000_000 : 10_000_000;
const NOW_S = Math.floor(Date.now() / 1000);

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

export async function measureScale(): Promise<void> {
  console.log(`${whole(MANY_ROWS)} stored rows against ${whole(FEW_ROWS)}`);
  const few = await filledStudy("few", FEW_ROWS);
  const many = await filledStudy("many", MANY_ROWS);
  await compareDelays("GET /device/{name}", [few, many], 2000, ({ devices }, turn) => {
    const device = devices[turn % DEVICES];
    return device?.resident.deviceStatus(device.name);
  });
  await compareDelays("fleet health", [few, many], 100, ({ admin }) => admin.fleetHealth());
  await measureUploadsDuringExport(many);
  await Promise.all([few.stop(), many.stop()]);
  // Only a stopped server has emptied its log into the file.
  const rows = many.devices.reduce((sum, { heartbeats }) => sum + heartbeats, 0);
  console.log(`  on disk: ${whole(statSync(many.db).size / rows)} bytes a row`);
}

async function measureUploadsDuringExport(study: Study): Promise<void> {
  await checkAllStored(study, study.devices);
  // Earlier than anything stored, so that none is a duplicate or in the future.
  for (const device of study.devices) device.nextTimeS = LONG_AGO_S;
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
