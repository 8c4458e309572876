import type { AdminClient } from "../../client/api/admin-client.js";
import type { ApiClient } from "../../client/api/api-client.js";
import { beginAttempt, linkDevice, waitForHeartbeat } from "../../client/install-steps.js";
import { ProvisioningClient, type WifiChoice } from "../../client/provisioning/provisioning-client.js";
import { builtInSensorOf } from "../../protocol/meter-properties.js";
import { parseSticker } from "../../protocol/sticker.js";
import { readMeasurements } from "../export/read-measurements.js";
import type { FlashResult } from "../flash/flash-board.js";
import type { LabRecord } from "../lab-record.js";
import { checkHeap } from "./check-heap.js";
import { checkSensors } from "./check-sensors.js";
import { UpdateChecks } from "./check-updates.js";
import type { SerialLog } from "./serial-log.js";
import type { WatchedBoard } from "./watched-board.js";

const SAMPLES_PER_BATCH = 3;
/** This computer's own clock may be off by a little too. */
const DATING_TOLERANCE_S = 15;

export type Step = <Result>(name: (typeof STEP_NAMES)[number], work: () => Promise<Result>) => Promise<Result>;

export const STEP_NAMES = [
  "flash",
  "boot",
  "identity",
  "provision",
  "activate",
  "first heartbeat",
  "sensors",
  "batched upload",
  "reset with samples pending",
  "update",
  "rollback",
  "enough heap",
  "forget Wi-Fi",
  "no secret on the console",
] as const;

export interface Bench {
  readonly admin: AdminClient;
  /** Signed in to a home that is made for this run. */
  readonly resident: ApiClient;
  readonly pseudonym: number;
  readonly lab: LabRecord;
  readonly log: SerialLog;
  readonly timeoutMs: number;
  flash(): Promise<FlashResult & { wifi: WifiChoice; app: Uint8Array; isVirtual: boolean }>;
  openBoard(): Promise<WatchedBoard>;
}

interface TakenSample {
  readonly value: string;
  readonly atMs: number;
}

function check(holds: boolean, problem: string): void {
  if (!holds) throw new Error(problem);
}

/** The same for every board, real or virtual. Each step builds on the one before, so the first failure ends it. */
export async function acceptanceSuite(bench: Bench, step: Step): Promise<void> {
  const { resident, log, timeoutMs } = bench;
  const { device, qr, wifi, app, isVirtual } = await step("flash", bench.flash);
  const { name } = device;

  const { board, boot } = await step("boot", async () => {
    const opened = await bench.openBoard();
    return { board: opened, boot: await opened.reset() };
  });

  await step("identity", async () => {
    const told = [boot.name, boot.type, boot.transport].join(", ");
    const flashed = [name, device.deviceType, device.transport].join(", ");
    check(told === flashed, `The board says that it is ${told}, but it was flashed as ${flashed}.`);
    const { provisioned, activated, pending } = await board.status();
    check(!provisioned && !activated && !pending, "A newly flashed board has Wi-Fi, a session or samples already.");
  });

  const attempt = await step("provision", async () => {
    const sticker = parseSticker(qr);
    await linkDevice(resident, sticker);
    const begun = await beginAttempt(resident, name);
    const client = await ProvisioningClient.connect(board.provisioningTransport(), sticker);
    const outcome = await client.join(wifi).finally(() => client.close());
    check(outcome === "joined", "The board stopped answering while it joined the Wi-Fi.");
    return begun;
  });

  await step("activate", () => board.waitUntil("its activation", ({ activated }) => activated));

  await step("first heartbeat", async () => {
    await board.waitUntil("its first upload", ({ pending }) => pending === 0);
    await waitForHeartbeat(resident, attempt, { timeoutMs });
  });

  const sensor = builtInSensorOf(device.deviceType);
  if (sensor) await step("sensors", () => checkSensors(bench, board, name, sensor));

  await step("batched upload", async () => {
    const samples = await takeHeartbeats(board);
    const eventsBefore = board.events.length;
    await uploadAll(board);
    const uploads = board.events.slice(eventsBefore).filter((event) => event.event === "uploaded");
    const isBatched = uploads.some((upload) => upload.samples >= samples.length);
    check(isBatched, `${samples.length} samples went in ${uploads.length} uploads instead of one.`);
    await checkStored(bench, name, samples);
  });

  await step("reset with samples pending", async () => {
    const samples = await takeHeartbeats(board);
    check((await board.status()).pending >= samples.length, "The samples are not waiting in the journal.");
    check((await board.reset()).provisioned, "The board lost its Wi-Fi credentials in the reset.");
    await uploadAll(board);
    await checkStored(bench, name, samples);
  });

  const updates = new UpdateChecks(bench, board, name, app);
  await step("update", () => updates.update());
  await step("rollback", () => updates.rollBack());

  await step("enough heap", async () => checkHeap(board.events, isVirtual));

  await step("forget Wi-Fi", async () => {
    board.send("forget-wifi");
    await board.waitUntil("it to forget its Wi-Fi", ({ provisioned }) => !provisioned);
    const again = await board.reset();
    check(again.name === name, "The board lost its identity with its Wi-Fi.");
    check(!again.provisioned, "The board has its Wi-Fi credentials back after a reset.");
    check(!(await board.status()).activated, "The board has kept its session token.");
  });

  await step("no secret on the console", async () => {
    const [leak] = log.leaks();
    check(leak === undefined, `The board printed a secret: ${leak}`);
  });
}

async function takeHeartbeats(board: WatchedBoard): Promise<TakenSample[]> {
  const samples: TakenSample[] = [];
  while (samples.length < SAMPLES_PER_BATCH) {
    board.send("sample");
    let sample = await board.next("sample");
    while (sample.property !== "heartbeat") sample = await board.next("sample");
    samples.push({ value: sample.value, atMs: Date.now() });
  }
  return samples;
}

async function uploadAll(board: WatchedBoard): Promise<void> {
  await board.waitUntil("it to be online", ({ state }) => state === "online");
  board.send("upload");
  await board.waitUntil("its upload", ({ pending }) => pending === 0);
}

async function checkStored({ admin, pseudonym }: Bench, name: string, samples: TakenSample[]): Promise<void> {
  const rows = await readMeasurements(admin, { pseudonym: [pseudonym], device: [name], property: ["heartbeat"] });
  for (const { value, atMs } of samples) {
    const times = rows.filter((row) => row.value === value).map(({ time }) => time);
    check(times.length === 1, `Heartbeat ${value} is stored ${times.length} times instead of once.`);
    const offS = Math.round(Math.abs(Date.parse(times[0] ?? "") - atMs) / 1000);
    check(offS <= DATING_TOLERANCE_S, `Heartbeat ${value} is dated ${offS} s from when it was taken.`);
  }
}
