import { describe, expect, it } from "vitest";
import { ConnectionFailure } from "../../../device/core/connection-failure.js";
import { answer } from "./support/original-server.js";
import { installOverConsole } from "./support/provision.js";
import { DAY, gaps, HOUR, MINUTE, Rig, ROUTER, rigWithStopwatch } from "./support/rig.js";

const stepsOf = (rig: Rig) => rig.events("recovery").map(({ step }) => step);
const bodiesOf = (rig: Rig) => rig.requests.flatMap(({ json }) => (json ? [JSON.parse(json)] : []));

describe("requests that get no answer", () => {
  it("get smaller, then look the name up, renew the lease, rejoin, and restart with every date kept", async () => {
    const rig = await rigWithStopwatch(60).start();
    await rig.clock.advance(HOUR + 5 * MINUTE);
    rig.requests.length = 0;
    rig.home.isNtpBlocked = true;
    rig.intercept = (_, passOn) => (rig.events("boot").length > 1 ? passOn() : undefined);
    await rig.clock.advanceUntil(() => stepsOf(rig).length > 0, 2 * HOUR);
    const firstSmall = rig.requests.findIndex(({ json = "" }) => json.length <= 1000);
    expect(firstSmall).toBeGreaterThan(0);
    expect(rig.requests.findIndex(({ looksUpAnew }) => looksUpAnew)).toBeGreaterThan(firstSmall);

    await rig.clock.advance(8 * HOUR);
    expect([...new Set(stepsOf(rig))]).toEqual(["renew-lease", "rejoin", "restart"]);
    expect(rig.rows("roomTemp").length).toBeGreaterThan(8 * 60);
    expect(Math.max(...gaps(rig.rows("roomTemp").map(({ timeS }) => timeS)))).toBe(60);
    expect(rig.worstDateErrorS()).toBeLessThan(2);
  });

  it("go no further than a new lease, if that helps", async () => {
    const rig = await new Rig().start();
    rig.home.killLinks("new-lease");
    await rig.clock.advance(3 * HOUR);
    expect(stepsOf(rig)).toEqual(["renew-lease"]);
    expect(rig.status().state).toBe("online");
  });

  it.each([false, true])("get smaller promptly, also after a long outage (power cut: %s)", async (isPowerCut) => {
    const rig = await new Rig().start();
    rig.home.isDnsBroken = true;
    if (isPowerCut) rig.board.powerOn();
    await rig.clock.advance(DAY);
    rig.home.isDnsBroken = false;
    rig.intercept = (request, passOn) => ((request.json?.length ?? 0) > 400 ? undefined : passOn());
    await rig.clock.advanceUntil(() => rig.uploads.length > 1, 2 * HOUR);
    await rig.clock.advance(10 * MINUTE);
    expect(rig.rows().length).toBeGreaterThan(1);
  });

  it("grow again when the path has been mended", async () => {
    const rig = await rigWithStopwatch(60).start();
    rig.intercept = (request, passOn) => ((request.json?.length ?? 0) > 500 ? undefined : passOn());
    await rig.clock.advance(DAY);
    expect(rig.rows("roomTemp").length).toBeGreaterThan(22 * 60);
    rig.intercept = (_, passOn) => passOn();
    await rig.clock.advance(DAY);
    expect(Math.max(...rig.uploads.slice(-3).map(({ json = "" }) => json.length))).toBeGreaterThan(1900);
  });
});

it.each([
  ["brings the first heartbeat within a minute", 1, MINUTE, true],
  ["is not repeated if it does not help", Number.POSITIVE_INFINITY, DAY, false],
])("a restart for lack of memory after set-up %s", async (_, bootsWithoutRoom, waitMs, isStored) => {
  const rig = new Rig({ isProvisioned: false });
  rig.intercept = (_, passOn) => (rig.events("boot").length > bootsWithoutRoom ? passOn() : ConnectionFailure.noRoom);
  rig.board.powerOn();
  await installOverConsole(rig, ROUTER);
  await rig.clock.advance(waitMs);
  expect([rig.events("boot").length, rig.rows().length > 0]).toEqual([2, isStored]);
});

describe("a server that is down for two weeks", () => {
  it.each([
    ["is silent", undefined, false, 2],
    ["is silent, with NTP blocked", undefined, true, 2],
    ["refuses connections", ConnectionFailure.noConnection, false, 2],
    ["answers 503", answer(503, ""), false, 0],
  ])("and %s causes no restart loop", async (_, result, isNtpBlocked, restarts) => {
    const rig = await rigWithStopwatch(3600).start();
    rig.home.isNtpBlocked = isNtpBlocked;
    rig.intercept = () => result;
    await rig.clock.advance(DAY);
    expect(rig.events("boot")).toHaveLength(isNtpBlocked ? 2 : 1);
    await rig.clock.advance(13 * DAY);
    expect(rig.events("boot")).toHaveLength(1 + restarts);
    rig.intercept = (_, passOn) => passOn();
    await rig.clock.advance(2 * HOUR);
    expect(rig.rows("roomTemp").length).toBeGreaterThan(14 * 24);
    expect(rig.worstDateErrorS()).toBeLessThan(2);
  });
});

describe("an upload's report", () => {
  it("tells how the device is in under 200 bytes, and its last failure once", async () => {
    const rig = await new Rig().start();
    rig.board.crash();
    rig.intercept = () => ConnectionFailure.noAddress;
    await rig.clock.advanceUntil(() => rig.events("error").length > 0, 2 * HOUR);
    rig.intercept = (_, passOn) => passOn();
    rig.requests.length = 0;
    await rig.clock.advance(2 * HOUR);
    const [first, second] = bodiesOf(rig).map(({ status }) => status);
    expect(first).toMatchObject({ firmware: "0.0.0-stand-in", rssi: -55, reset: "crash", failure: "dns" });
    expect(first.backlog).toBe(1 + Math.floor(first.uptime / 600));
    expect(JSON.stringify(first).length).toBeLessThan(200);
    expect(second.failure).toBeUndefined();
  });

  it("lists what the device measures, once a boot", async () => {
    const rig = await rigWithStopwatch(600).start();
    await rig.clock.advance(3 * HOUR);
    expect(bodiesOf(rig).flatMap(({ measures }) => measures ?? [])).toEqual(["heartbeat", "roomTemp"]);
  });
});
