import { IS_QUICK, median, percent, whole } from "./figures.js";
import type { BenchDevice } from "./fleet.js";
import { hourlyUploads, uploadLoad } from "./load.js";
import { makeCertificate, type ServerProcess, startBareServer, startTwomesServer } from "./processes.js";
import { checkAllStored, DEVICES, startStudy } from "./study.js";

/** V8 optimises a server only after many requests. */
const WARM_UP_UPLOADS = IS_QUICK ? 6000 : 20_000;
/** Many short rounds, as a shared machine changes speed within seconds. */
const ROUNDS = IS_QUICK ? 7 : 21;

export async function measureUploads(): Promise<void> {
  console.log(`Durable six-heartbeat uploads from ${DEVICES} devices over 64 lasting connections`);
  const study = await startStudy("uploads");
  const bare = await startBareServer();
  await compare(study, bare, study.devices, "a bare node:http server (at least 35% wanted)");
  console.log(`  one at a time: ${whole((await hourlyUploads(study.url, study.devices, 1)).perSecond)}/s`);
  await checkAllStored(study, study.devices);
  await Promise.all([study.stop(), bare.stop()]);
}

export async function measureTlsUploads(): Promise<void> {
  console.log("The same, each over a new connection with a full TLS 1.2 handshake, 64 at a time");
  const { db, devices, stop } = await startStudy("tls");
  await stop();
  const certificate = makeCertificate();
  const [ours, bare] = await Promise.all([startTwomesServer(db, certificate), startBareServer(certificate)]);
  await compare(ours, bare, devices, "a bare node:https server (at least 80% wanted)");
  await Promise.all([ours.stop(), bare.stop()]);
  const plain = await startTwomesServer(db);
  await checkAllStored(plain, devices);
  await plain.stop();
}

async function compare(ours: ServerProcess, bare: ServerProcess, devices: BenchDevice[], title: string): Promise<void> {
  const bareDevices = devices.map((device) => ({ ...device }));
  const [byClock, byCpu, rates]: [number[], number[], number[]] = [[], [], []];
  const warmUp = { connections: 64, heartbeatsPerUpload: 6, isDone: (sent: number) => sent >= WARM_UP_UPLOADS };
  await Promise.all([uploadLoad(bare.url, bareDevices, warmUp), uploadLoad(ours.url, devices, warmUp)]);
  for (let round = 1; round <= ROUNDS; round++) {
    const yardstick = await runRound(bare, bareDevices);
    const own = await runRound(ours, devices);
    rates.push(own.perSecond);
    byClock.push(own.perSecond / yardstick.perSecond);
    byCpu.push(yardstick.cpuUs / own.cpuUs);
    const [ownText, bareText] = [own, yardstick].map(
      (it) => `${whole(it.perSecond)}/s at ${whole(it.cpuUs)} µs of CPU`,
    );
    console.log(`  round ${round}: ${ownText} against ${bareText}, 99% within ${whole(own.p99Ms)} ms`);
  }
  console.log(`  median: ${whole(median(rates))}/s. Against ${title}:`);
  console.log(`    ${percent(median(byClock))} by the clock, ${percent(median(byCpu))} by the server's CPU time`);
}

async function runRound(server: ServerProcess, devices: BenchDevice[]) {
  const before = await server.usage();
  const result = await hourlyUploads(server.url, devices);
  return { ...result, cpuUs: (1000 * ((await server.usage()).cpuMs - before.cpuMs)) / result.count };
}
