import { createServer } from "node:http";
import { describe, expect, it, onTestFinished } from "vitest";
import { startServer } from "../../backend-stub/server.js";
import { ApiClient } from "../../client/api/api-client.js";
import { install } from "../../client/install.js";
import { ProvisioningClient } from "../../client/provisioning/provisioning-client.js";
import { SoftApTransport } from "../../client/provisioning/softap-transport.js";
import { Journal } from "../../device/core/journal/journal.js";
import { Trust } from "../../device/core/journal/record.js";
import { toUtf8 } from "../../protocol/bytes.js";
import { encodeWifiCredentials } from "../../protocol/wifi-credentials.js";
import { NorFlash } from "../../simulator/nor-flash.js";
import { fill } from "../core/support/journal.js";
import { ACCEPTED, ecdsaChain, REFUSED, rsaChain, type Served } from "../esp32/support/chain-cases.js";
import { enrol, heartbeatsOf, STICKER } from "../esp32/support/study.js";
import { JOURNAL_BYTES, serveTls, startLinuxBoard } from "./linux-board.js";

const WIFI = { ssid: "Home", passphrase: "correct horse" };
const JOINED = { wifi: encodeWifiCredentials({ ssid: toUtf8(WIFI.ssid), passphrase: toUtf8(WIFI.passphrase) }) };
const RSA = rsaChain("rsa4096");

async function startStudy(served: Served, nowMs = Date.now) {
  const server = await startServer({ nowMs });
  onTestFinished(server.close);
  return {
    ...(await enrol(server)),
    api: new ApiClient(server.url),
    settings: await serveTls(server.httpServer, served),
  };
}

async function provision(study: Awaited<ReturnType<typeof startStudy>>, security: 1 | 2, journal?: Uint8Array) {
  const board = await startLinuxBoard({ ...study.settings, security }, journal);
  const { port } = await board.waitFor(({ event }) => event === "listening");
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
      expect(board.events.filter(({ event }) => event === "error")).toEqual([]);
    },
  );

  it("with the SHT3x example, on the SDK's driver", async () => {
    const study = await startStudy(ecdsaChain());
    await study.admin.replaceDevice({
      name: STICKER.name,
      device_type: "CO2-meter-SCD4x",
      activation_token: STICKER.pop,
    });
    const board = await provision({ ...study, settings: { ...study.settings, has_sensors: 1 } }, 1);
    await board.waitFor(({ event, pending }) => event === "uploaded" && pending === 0);
    const stored = await new Response(await study.admin.exportMeasurements()).text();
    expect([stored.match(/roomTemp,.*,19\.50,/), stored.match(/relativeHumidity,.*,54\.9,/)]).not.toContain(null);
  });

  it("catches up on a full journal", async () => {
    const flash = new NorFlash(JOURNAL_BYTES);
    const originS = Math.floor(Date.now() / 1000) - 3 * 365 * 86_400;
    const journal = new Journal(flash, false);
    journal.setOrigin(originS, Trust.confirmed, 0);
    for (let count = 1; !journal.overflowCount; count++) fill(journal, count, count);
    const kept = journal.pendingCount;

    let isLinked = false;
    const study = await startStudy(RSA, () => (isLinked ? Date.now() : originS * 1000));
    await study.api.activateAccount(study.invitationToken);
    await study.api.linkDevice(STICKER.pop);
    isLinked = true;
    const board = await provision(study, 1, flash.bytes);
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

  it("takes a certificate newer than the firmware when NTP is blocked", async () => {
    expect(await firstError(RSA, 0, { ntp_host: "blocked.invalid" })).toEqual(REACHED);
  });
});
