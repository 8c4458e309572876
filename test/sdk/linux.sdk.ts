import { createServer } from "node:http";
import { createServer as createTcpServer } from "node:net";
import { parse } from "csv-parse/sync";
import { describe, expect, it, onTestFinished } from "vitest";
import { startServer } from "../../backend-stub/server.js";
import { ApiClient } from "../../client/api/api-client.js";
import { install } from "../../client/install.js";
import { ProvisioningClient } from "../../client/provisioning/provisioning-client.js";
import { SoftApTransport } from "../../client/provisioning/softap-transport.js";
import { Journal } from "../../device/core/journal/journal.js";
import { Trust } from "../../device/core/journal/record.js";
import { publicationOf, updateKeyPair } from "../../flash-formats/signed-release.js";
import { toUtf8 } from "../../protocol/bytes.js";
import { UpdateKey } from "../../protocol/update-manifest.js";
import { encodeWifiCredentials } from "../../protocol/wifi-credentials.js";
import { NorFlash } from "../../simulator/nor-flash.js";
import { DSMR5_VALUES, dsmr5, GAS } from "../device/core/meters/telegrams.js";
import { fill } from "../device/core/support/journal.js";
import { fillWithMeterReadings } from "../device/core/support/meter-days.js";
import { listen } from "../device/esp32/internet/support/networked-chip.js";
import { HOST } from "../device/esp32/support/certificates.js";
import { ACCEPTED, ecdsaChain, REFUSED, rsaChain, type Served } from "../device/esp32/support/chain-cases.js";
import { enrol, heartbeatsOf, STICKER } from "../device/esp32/support/study.js";
import { type Files, JOURNAL_BYTES, linuxApp, serveTls, startLinuxBoard } from "./linux-board.js";

const WIFI = { ssid: "Home", passphrase: "correct horse" };
const JOINED = { wifi: encodeWifiCredentials({ ssid: toUtf8(WIFI.ssid), passphrase: toUtf8(WIFI.passphrase) }) };
const RSA = rsaChain("rsa4096");

const KEYS = updateKeyPair(new Uint8Array(32).fill(7));
/** With the longest text message that a meter may send. */
const TELEGRAM = dsmr5([`0-0:96.13.0(${"41".repeat(1024)})`, ...GAS]);

async function startStudy(served: Served, { nowMs = Date.now, type = "Generic-Test", settings = {} } = {}) {
  const server = await startServer({ nowMs });
  onTestFinished(server.close);
  const { admin, invitationToken } = await enrol(server);
  await admin.replaceDevice({ name: STICKER.name, device_type: type, activation_token: STICKER.pop });
  const lab = { device_type: type, [UpdateKey.publicKey]: KEYS.publicKey, ...settings };
  return {
    admin,
    invitationToken,
    api: new ApiClient(server.url),
    settings: { ...(await serveTls(server.httpServer, served)), ...lab },
    /** The property and the value of each row that the server has. */
    async values() {
      const text = await new Response(await admin.exportMeasurements({ format: "csv" })).text();
      const rows: Record<string, string>[] = parse(text, { columns: true });
      return rows.map(({ property, value }) => [property, value]);
    },
  };
}

async function provision(study: Awaited<ReturnType<typeof startStudy>>, security: 1 | 2, files?: Files) {
  const board = await startLinuxBoard({ ...study.settings, security }, files);
  const { port } = await board.waitFor((each) => each.event === "listening" && each.for === 80);
  board.lap("boot");
  const findDevice = () => new SoftApTransport(`127.0.0.1:${port}`);
  const sticker = { ...STICKER, transport: "softap", security } as const;
  const phone = await board.whileAlive(ProvisioningClient.connect(findDevice(), sticker));
  board.lap(`security ${security} handshake`);
  expect(await board.whileAlive(phone.scan())).toHaveLength(16);
  phone.close();
  await board.whileAlive(install({ ...study, sticker, wifi: WIFI, findDevice, heartbeatTimeoutMs: 800_000 }));
  return board;
}

type LinuxBoard = Awaited<ReturnType<typeof startLinuxBoard>>;

const errorsOf = (board: LinuxBoard) => board.events.filter(({ event }) => event === "error");

/** Takes one more heartbeat, and waits until that and all before it have been acknowledged. */
async function uploadAll(board: LinuxBoard) {
  const seen = new Set(board.events);
  board.command("sample");
  const heartbeat = await board.waitFor((each) => !seen.has(each) && each.property === "heartbeat");
  const earlier = new Set(board.events.slice(0, board.events.indexOf(heartbeat)));
  board.command("upload");
  await board.waitFor((each) => {
    if (earlier.has(each) || each.event !== "uploaded") return false;
    if (each.pending) board.command("upload");
    return !each.pending;
  });
}

describe("the whole run, in the fixed heap", () => {
  it.each([
    ["RSA", 1, () => RSA],
    ["ECDSA", 1, ecdsaChain],
    ["ECDSA", 2, ecdsaChain],
  ] as const)(
    "with an %s certificate and security %i: provisioned, activated, uploading",
    async (_, security, served) => {
      const study = await startStudy(served());
      const board = await provision(study, security);
      board.command("sample");
      board.command("upload");
      await board.waitFor(() => board.events.filter(({ event }) => event === "uploaded").length > 1);
      const stored = await heartbeatsOf(study.admin);
      expect(stored.map(({ value }) => value)).toEqual(["1", "2"]);
      expect(Math.abs((stored[0]?.unixS ?? 0) - Date.now() / 1000)).toBeLessThan(120);
      expect(errorsOf(board)).toEqual([]);
    },
  );

  it.each([
    ["the SHT3x example, on the SDK's driver", "CO2-meter-SCD4x", { roomTemp: "19.50", relativeHumidity: "54.9" }],
    ["an SCD4x", "CO2-meter-SCD4x", { CO2concentration: "500", roomTemp: "25.00", relativeHumidity: "37.0" }],
    ["a smart meter", "DSMR-P1-gateway", DSMR5_VALUES],
  ])("with %s", async (sensor, type, values) => {
    const settings = sensor.includes("example") ? { has_sensors: 1, device_type: "Generic-Test" } : {};
    const study = await startStudy(ecdsaChain(), { type, settings });
    const board = await provision(study, 1, { p1: TELEGRAM });
    await board.waitFor(({ event, property }) => event === "sample" && `${property}` in values);
    await uploadAll(board);
    expect(await study.values()).toEqual(expect.arrayContaining(Object.entries(values)));
    expect(errorsOf(board)).toEqual([]);
  });

  it("is provisioned from its own page", async () => {
    const board = await startLinuxBoard((await startStudy(ecdsaChain())).settings);
    const { port } = await board.waitFor((each) => each.event === "listening" && each.for === 80);
    const ask = (init?: RequestInit) =>
      board.whileAlive(fetch(`http://127.0.0.1:${port}/?nl`, init).then((answer) => answer.text()));
    expect((await ask()).match(/<input type=radio/g)).toHaveLength(16);
    expect(await ask({ method: "POST", body: new URLSearchParams(WIFI) })).toContain("Bezig met verbinden");
    await board.waitFor(({ state }) => state === "online");
    expect(errorsOf(board)).toEqual([]);
  });

  it("takes an update while it reads a meter: downloaded, checked, booted and confirmed", async () => {
    const study = await startStudy(RSA, { type: "DSMR-P1-gateway" });
    const board = await provision(study, 2, { p1: TELEGRAM });
    const app = linuxApp("2.0.0", 1_700_000);
    await study.admin.publishUpdate(publicationOf(app, KEYS, { release: 1 }));
    board.command("sample");
    board.command("upload");
    await board.waitFor(({ phase }) => phase === "downloading");
    board.command("sample");
    const { phase } = await board.waitFor(({ phase, reason }) => phase === "installed" || reason !== undefined);
    board.lap("an update");
    expect([phase, `${board.file("otadata")}`]).toEqual(["installed", "1v"]);
    expect(board.file("slot1").subarray(0, app.length).equals(app)).toBe(true);
    const boots = board.events.filter(({ event }) => event === "boot");
    expect(boots).toMatchObject([{ firmware: "1.0.0" }, { firmware: "2.0.0", reset: "restart" }]);

    await uploadAll(board);
    const { roll_outs, versions } = await study.admin.updateStatus();
    expect([roll_outs[0]?.devices, versions]).toMatchObject([[{ state: "installed" }], [{ version: "2.0.0" }]]);
    const taken = board.events.filter(({ property }) => property === "heartbeat");
    expect((await heartbeatsOf(study.admin)).map(({ value }) => value)).toEqual(taken.map(({ value }) => value));
    expect(await study.values()).toEqual(expect.arrayContaining(Object.entries(DSMR5_VALUES)));
    expect(errorsOf(board)).toEqual([]);
  });

  it("starts on a full journal of meter readings that it cannot date", async () => {
    const flash = new NorFlash(JOURNAL_BYTES);
    fillWithMeterReadings(new Journal(flash, undefined, Math.floor(Date.now() / 1000) - 200 * 86_400));
    const study = await startStudy(RSA, { type: "DSMR-P1-gateway" });
    const board = await provision(study, 2, { p1: TELEGRAM, journal: flash.bytes });
    board.command("sample");
    let batches = 0;
    await board.waitFor(({ event }) => event === "uploaded" && board.command("upload") && ++batches === 100);
    const undated = await new Response(await study.admin.exportMeasurements({ table: "undated" })).text();
    expect(undated.match(/gMeterReadingSupply/g)?.length).toBeGreaterThan(100);
    expect(errorsOf(board)).toEqual([]);
  });

  it("catches up on a full journal", async () => {
    const flash = new NorFlash(JOURNAL_BYTES);
    const originS = Math.floor(Date.now() / 1000) - 3 * 365 * 86_400;
    const journal = new Journal(flash);
    journal.setOrigin(originS, Trust.confirmed, 0);
    for (let count = 1; !journal.overflowCount; count++) fill(journal, count, count);
    const kept = journal.pendingCount;

    let isLinked = false;
    const study = await startStudy(RSA, { nowMs: () => (isLinked ? Date.now() : originS * 1000) });
    await study.api.activateAccount(study.invitationToken);
    await study.api.linkDevice(STICKER.pop);
    isLinked = true;
    const board = await provision(study, 1, { journal: flash.bytes });
    await board.waitFor(({ event, pending }) => {
      // The firmware rests a second between batches, unless it is told to upload.
      if (event === "uploaded") board.command("upload");
      return event === "uploaded" && pending === 0;
    });
    board.lap(`catching up on ${kept} samples`);
    const old = (await heartbeatsOf(study.admin)).filter(({ unixS, value }) => unixS === originS + 600 * Number(value));
    expect(kept).toBeGreaterThan(180 * 144);
    expect(old).toHaveLength(kept);
  });
});

describe("HTTPS", () => {
  /** Gives the first thing that goes wrong. The server refuses every request, with an answer of that size. */
  async function firstError(served: Served, answerBytes = 0, settings = {}) {
    let requests = 0;
    const server = createServer((_, answer) => {
      requests++;
      answer.writeHead(502).end("x".repeat(answerBytes));
    });
    const board = await startLinuxBoard({ ...(await serveTls(server, served)), ...JOINED, ...settings });
    const { message } = await board.waitFor(({ event }) => event === "error");
    board.lap("boot and first request");
    return { message, requests };
  }
  const REACHED = { message: expect.stringContaining("502"), requests: 1 };

  it.each([["an RSA chain", () => RSA], ["an ECDSA chain", ecdsaChain], ...ACCEPTED])("takes %s", async (_, served) =>
    expect(await firstError(served())).toEqual(REACHED),
  );

  it.each(REFUSED)("refuses %s", async (_, served, reason) => {
    expect(await firstError(served())).toEqual({ message: expect.stringMatching(reason), requests: 0 });
  });

  it("has room for a proxy's error page in records of 16 KB", async () => {
    expect(await firstError(RSA, 100_000)).toEqual(REACHED);
  });

  it("samples, and answers the console, in the middle of a handshake", async () => {
    const silent = await listen(createTcpServer());
    const board = await startLinuxBoard({ api_url: `https://${HOST}:${silent.port}`, ...JOINED });
    await board.whileAlive(expect.poll(() => silent.sockets[0]?.read(), { timeout: 60_000 }).toBeTruthy());
    board.command("sample");
    board.command("status");
    await board.waitFor(({ event }) => event === "status");
    await board.waitFor(({ property, value }) => property === "heartbeat" && value === "2");
    expect([errorsOf(board), silent.sockets.length]).toEqual([[], 1]);
  });

  it("serves a phone in the middle of a handshake", async () => {
    const silent = await listen(createTcpServer());
    const board = await startLinuxBoard({ api_url: `https://${HOST}:${silent.port}` });
    const { port } = await board.waitFor((each) => each.event === "listening" && each.for === 80);
    const sticker = { ...STICKER, transport: "softap", security: 1 } as const;
    const phone = await board.whileAlive(ProvisioningClient.connect(new SoftApTransport(`127.0.0.1:${port}`), sticker));
    onTestFinished(() => phone.close());
    await board.whileAlive(phone.join(WIFI));
    await board.whileAlive(expect.poll(() => silent.sockets[0]?.read(), { timeout: 60_000 }).toBeTruthy());
    expect(await board.whileAlive(phone.scan())).toHaveLength(16);
    expect([errorsOf(board), silent.sockets.length]).toEqual([[], 1]);
  });

  it("takes a certificate newer than the firmware when NTP is blocked", async () => {
    expect(await firstError(RSA, 0, { ntp_host: "blocked.invalid" })).toEqual(REACHED);
  });
});
