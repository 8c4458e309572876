import { fileURLToPath } from "node:url";
import { parse } from "csv-parse/sync";
import { buildSync } from "esbuild";
import { expect, it, onTestFinished } from "vitest";
import { startServer } from "../../backend-stub/server.js";
import { ApiClient } from "../../client/api/api-client.js";
import { install } from "../../client/install.js";
import { VirtualMeter } from "../../simulator/meters/smart-meter.js";
import { nodeCrypto } from "../../simulator/node-crypto.js";
import { SeededRandom } from "../../simulator/random.js";
import { realUplink } from "../../simulator/uplink.js";
import { enrol, heartbeatsOf, STICKER } from "../device/esp32/support/study.js";
import { describeWithService } from "../support/requires.js";
import { startXs, XSNAP_WORKER } from "./xsnap.js";

const DAY_MS = 86_400_000;
const START_MS = Date.parse("2026-01-05T09:00:00Z");
const MAX_HANDSHAKE_INSTRUCTIONS = 800_000;

async function startDevice(type = "Generic-Test") {
  let nowMs = START_MS;
  const server = await startServer({ nowMs: () => nowMs });
  onTestFinished(server.close);
  const random = new SeededRandom(1);
  const crypto = nodeCrypto((length) => random.bytes(length));
  const outage = { isOn: false };
  const seen = { errors: [], samples: [], uploads: 0, answer: "", handshakeInstructions: 0 };
  const meter = new VirtualMeter();

  const xs = startXs(async (question) => {
    const split = question.indexOf("\n");
    const [uptimeMs, kind, argument] = JSON.parse(question.toString("utf8", 0, split));
    const bytes = new Uint8Array(question.subarray(split + 1));
    nowMs = START_MS + uptimeMs;
    if (kind === "random") return crypto.randomBytes(argument);
    if (kind === "sha256" || kind === "sha512") return crypto[kind as "sha256"](bytes);
    if (kind === "aes") return crypto.aesEncryptor(bytes.subarray(16))(bytes.subarray(0, 16));
    if (kind === "answer") seen.answer = argument;
    if (kind === "p1") return meter.telegramAt(nowMs);
    const { event, message, property, value } = kind === "line" ? JSON.parse(argument) : {};
    if (event === "error") seen.errors.push(message);
    if (event === "sample") seen.samples.push(`${property} ${value}`);
    if (kind === "http" && outage.isOn) return Buffer.from('{"status":503,"body":""}');
    if (argument?.url?.includes("/measurements/")) seen.uploads++;
    return Buffer.from(kind === "http" ? JSON.stringify(await realUplink(argument)) : "");
  });
  onTestFinished(xs.close);
  const entryPoints = [fileURLToPath(new URL("guest.ts", import.meta.url))];
  await xs.evaluate(`${buildSync({ entryPoints, bundle: true, target: "es2022", write: false }).outputFiles[0]?.text}`);
  const settings = { name: STICKER.name, activation_tok: STICKER.pop, api_url: server.url, device_type: type };
  await xs.evaluate(`boot(${JSON.stringify(settings)}, ${START_MS})`);

  let uptimeMs = 0;
  const advance = (durationMs: number) => {
    uptimeMs += durationMs;
    return xs.evaluate(`advanceTo(${uptimeMs})`);
  };
  const exchange = async (endpoint: string, request: Uint8Array) => {
    const { instructions } = await xs.evaluate(`exchange("${endpoint}", "${Buffer.from(request).toString("hex")}")`);
    if (endpoint === "prov-session") seen.handshakeInstructions += instructions;
    return new Uint8Array(Buffer.from(seen.answer, "hex"));
  };
  // A sleep that can be aborted is a deadline. The test's own stands in for those.
  const sleep = async (delayMs: number, signal?: AbortSignal) =>
    void (await (signal && delayMs > 5000 ? new Promise(() => undefined) : advance(delayMs)));
  await advance(5000);
  const { admin, invitationToken } = await enrol(server);
  await admin.replaceDevice({ name: STICKER.name, device_type: type, activation_token: STICKER.pop });
  await install({
    api: new ApiClient(server.url),
    invitationToken,
    sticker: { ...STICKER, transport: "ble" },
    wifi: { ssid: "Home", passphrase: "correct horse" },
    findDevice: () => ({ kind: "ble", exchange, disconnect: () => undefined }),
    timing: { nowMs: () => START_MS + uptimeMs, sleep },
  });
  const liveSlots = async () => (await xs.evaluate("gc()")).slots;
  // xsnap keeps a slot for each script it is given, so no time at all is the measure.
  const slotsGainedIn = async (durationMs: number) => {
    const before = await liveSlots();
    await advance(durationMs);
    const after = await liveSlots();
    await advance(0);
    return after - before - ((await liveSlots()) - after);
  };
  return { admin, seen, outage, advance, slotsGainedIn, replug: () => xs.evaluate("replug()") };
}

describeWithService("the core on XS", XSNAP_WORKER, "run `npm run setup --prefix test/xs`", () => {
  it("is provisioned within its budget, uploads for a month, and holds no more slots for it", async () => {
    const { admin, seen, advance, slotsGainedIn } = await startDevice();
    expect(seen.handshakeInstructions).toBeGreaterThan(100_000);
    expect(seen.handshakeInstructions).toBeLessThanOrEqual(MAX_HANDSHAKE_INSTRUCTIONS);

    await advance(DAY_MS + 60_000);
    const times = (await heartbeatsOf(admin)).map(({ unixS }) => unixS);
    expect([seen.uploads, times.length]).toEqual([1 + 24, 1 + 144]);
    expect(new Set(times.slice(1).map((time, index) => time - (times[index] as number)))).toEqual(new Set([600]));

    // The ticks turn negative on day 25.
    const slotsGained = await slotsGainedIn(29 * DAY_MS);
    expect(slotsGained).toBeLessThanOrEqual(0);
    expect([seen.errors, (await heartbeatsOf(admin)).length]).toEqual([[], 1 + 30 * 144]);
    if (process.env.TWOMES_FIGURES) console.log({ instructions: seen.handshakeInstructions, slotsGained });
  });

  it("holds no more slots with its journal overflowing than with it nearly empty", async () => {
    const { admin, outage, advance, slotsGainedIn } = await startDevice();
    outage.isOn = true;
    await advance(DAY_MS / 4);
    expect(await slotsGainedIn(20 * DAY_MS)).toBeLessThanOrEqual(0);
    outage.isOn = false;
    await advance(DAY_MS / 12);
    const [device] = await admin.listDevices();
    expect(device?.dropped?.overflow).toBeGreaterThan(0);
  });

  it.each(["DSMR-P1-gateway", "CO2-meter-SCD4x"])("keeps every value of a %s through two power cuts", async (type) => {
    const { admin, seen, outage, advance, slotsGainedIn, replug } = await startDevice(type);
    await advance(DAY_MS / 8 + 120_000);
    outage.isOn = true;
    await replug();
    await advance(DAY_MS / 8 + 120_000);
    expect(await slotsGainedIn(DAY_MS)).toBeLessThanOrEqual(0);
    await replug();
    outage.isOn = false;
    await advance(120_000);
    const taken = seen.samples.splice(0);
    await advance(DAY_MS / 12);

    const exported = async (table) => {
      const rows = parse(await new Response(await admin.exportMeasurements({ table })).text(), { columns: true });
      return rows.filter(({ property }) => property !== "heartbeat").map((row) => `${row.property} ${row.value}`);
    };
    const [dated, undated] = [await exported("measurements"), await exported("undated")];
    expect(undated.length).toBeGreaterThan(3 * 144);
    const stored = [...dated, ...undated];
    expect(stored.length).toBeGreaterThanOrEqual(taken.length);
    expect(stored.sort()).toEqual([...taken, ...seen.samples].slice(0, stored.length).sort());
  });
});
