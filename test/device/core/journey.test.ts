import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { OriginalServer } from "./support/original-server.js";
import { installOverConsole } from "./support/provision.js";
import { counting, DAY, gaps, HOUR, MINUTE, Rig, ROUTER, START_MS } from "./support/rig.js";

describe("a new device", () => {
  it("measures nothing on the lab's bench", async () => {
    const rig = new Rig({ isProvisioned: false });
    rig.board.powerOn();
    await rig.clock.advance(DAY);
    expect(rig.status()).toMatchObject({ state: "waiting", provisioned: false, pending: 0 });
    expect(rig.requests).toEqual([]);
  });

  it("sends a heartbeat at once, and then a day's heartbeats exactly 600 s apart in 24 uploads", async () => {
    const rig = new Rig({ isProvisioned: false });
    rig.board.powerOn();
    await installOverConsole(rig, ROUTER);
    await rig.clock.advance(1000);
    expect(rig.requests.map((request) => request.path)).toEqual([
      "/device/activate",
      "/device/measurements/variable-interval",
    ]);
    expect(rig.rows()).toHaveLength(1);

    await rig.clock.advance(DAY);
    expect(rig.rows().map((row) => row.value)).toEqual(counting(1, 145));
    expect(new Set(gaps(rig.rows().map((row) => row.timeS)))).toEqual(new Set([600]));
    expect(rig.events("uploaded").map((event) => event.samples)).toEqual([1, ...Array(24).fill(6)]);
    expect(new Set(gaps(rig.uploads.slice(1).map((request) => request.atMs)))).toEqual(new Set([HOUR]));
    expect(rig.requests).toHaveLength(26);
  });

  it("keeps its session token over a restart", async () => {
    const rig = await new Rig().start();
    rig.board.powerOn();
    await rig.clock.advance(2 * HOUR);
    expect(rig.server.activations).toBe(1);
    expect(rig.rows().length).toBeGreaterThan(6);
  });

  it("owes its first heartbeat across restarts, until that is acknowledged", async () => {
    const rig = new Rig();
    rig.intercept = (request, passOn) => (request.url.includes("measurements") ? "connection reset" : passOn());
    rig.board.powerOn();
    await rig.clock.advance(MINUTE);
    rig.intercept = (_, passOn) => passOn();
    rig.board.powerOn();
    await rig.clock.advance(10_000);
    expect(rig.rows().map((row) => row.timeS - START_MS / 1000)).toEqual([0, 60]);

    rig.board.powerOn();
    await rig.clock.advance(10_000);
    expect(rig.rows()).toHaveLength(2);
  });
});

describe("online before the app has linked it", () => {
  it.each([1, 20, 55, 180])("is seen within seconds of a link that comes %i s late", async (lateS) => {
    const rig = new Rig({ isProvisioned: false });
    rig.server.isLinked = false;
    rig.board.powerOn();
    await installOverConsole(rig, ROUTER);
    await rig.clock.advance(lateS * 1000);
    expect(rig.status()).toMatchObject({ state: "failing", activated: false });

    rig.server.isLinked = true;
    const linkedAtS = Math.floor(rig.clock.nowMs() / 1000);
    await rig.clock.advanceUntil(() => rig.server.rows.length > 0, lateS < 60 ? 5000 : 10_000);
    expect(rig.server.rows[0]?.timeS).toBeGreaterThanOrEqual(linkedAtS - 1);
  });

  it("slows down to about hourly, and loses nothing if the link comes days later", async () => {
    const rig = new Rig();
    rig.server.isLinked = false;
    rig.board.powerOn();
    await rig.clock.advance(3 * DAY);
    expect(rig.requests.filter(({ atMs }) => atMs < START_MS + MINUTE).length).toBeLessThanOrEqual(30);
    expect(rig.requests.filter(({ atMs }) => atMs > START_MS + 2 * DAY).length).toBeLessThanOrEqual(48);

    rig.server.isLinked = true;
    await rig.clock.advance(2 * HOUR);
    expect(rig.rows().map((row) => row.value)).toEqual(counting(1, rig.rows().length));
    expect(rig.rows().length).toBeGreaterThan(3 * 144);
  });
});

describe("a replaced router", () => {
  it("brings a fresh heartbeat at once, ahead of the backlog, and leaves the beat as it was", async () => {
    const rig = await new Rig().start();
    rig.setRouter(false);
    await rig.clock.advance(7 * DAY + 4 * MINUTE);
    const replacement = { ssid: "New", passphrase: "battery staple" };
    rig.home.addRouter(replacement);
    await installOverConsole(rig, replacement);
    await rig.clock.advanceUntil(() => rig.server.rows.length > 1, 2000);
    expect(rig.server.rows).toHaveLength(2);
    expect(rig.clock.nowMs() / 1000 - (rig.server.rows[1]?.timeS ?? 0)).toBeLessThan(3);

    await rig.clock.advance(2 * HOUR);
    expect(rig.rows().map((row) => row.value)).toEqual(counting(1, rig.rows().length));
    expect(rig.rows().length).toBeGreaterThan(7 * 144);
    expect(rig.rows().filter((row) => (row.timeS - START_MS / 1000) % 600)).toHaveLength(1);
  });
});

describe("the stand-in for the original server, which these tests use,", () => {
  const { steps } = JSON.parse(readFileSync(new URL("../../vectors/twomes-api-v1.json", import.meta.url), "utf8"));
  it.each([
    "upload-2021-firmware-shape",
    "upload-duplicate",
    "upload-six-heartbeats",
    "upload-unknown-property",
    "upload-empty",
    "upload-no-bearer",
    "replaced-device-token-refused",
    "device-activate-unknown",
    "fixed-start",
    "fixed-unknown-property",
  ])("answers the recorded step %s", (id) => {
    const step = steps.find((candidate: { id: string }) => candidate.id === id);
    const server = new OriginalServer("810667973", () => START_MS);
    server.sessionToken = id.startsWith("fixed") ? "$opentherm_token" : "$device_token";
    const certificateDate = { unixS: 0, isLowerBound: true };
    const request = { method: step.method, url: `https://api.invalid${step.path}`, json: JSON.stringify(step.body) };
    const send = () => server.handle({ ...request, bearerToken: step.bearer, maxAnswerBytes: 512, certificateDate });
    if (id === "upload-duplicate") send();
    const rowsBefore = server.rows.length;
    const { status, body } = send();
    expect(status).toBe(step.status);
    expect(JSON.parse(body.replace(/"2025[^"]*\+00:00"/, '"$any_time"'))).toEqual(step.response);
    expect(server.rows.slice(rowsBefore).map(Object.values)).toEqual(step.stored ?? []);
  });
});

describe("a newly given network", () => {
  it("leads to a new session, for the home may be another", async () => {
    const rig = await new Rig().start();
    rig.setRouter(false);
    await rig.clock.advance(HOUR);
    const other = { ssid: "Other", passphrase: "battery staple" };
    rig.home.addRouter(other);
    await installOverConsole(rig, other);
    await rig.clock.advance(5000);
    expect(rig.server.activations).toBe(2);
  });

  it("brings the first value of a user's sensor within seconds", async () => {
    const rig = new Rig({ isProvisioned: false, sensors: [{ property: "roomTemp", intervalS: 600, read: () => 20 }] });
    rig.board.powerOn();
    await installOverConsole(rig, ROUTER);
    await rig.clock.advance(2000);
    expect(rig.rows("roomTemp")).toHaveLength(1);
  });
});
