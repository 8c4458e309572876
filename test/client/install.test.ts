import { describe, expect, it } from "vitest";
import { ApiClient } from "../../client/api/api-client.js";
import { type InstallOptions, install } from "../../client/install.js";
import { parseInvitation } from "../../client/install-invitation.js";
import { beginAttempt, linkDevice, waitForHeartbeat } from "../../client/install-steps.js";
import { VirtualClock } from "../../simulator/virtual-clock.js";
import { type HouseOptions, MINUTE, ROUTER, SECOND } from "../device/core/provisioning/support/house.js";
import { startStudy } from "../device/core/provisioning/support/study.js";

async function setUp(options: HouseOptions = {}) {
  const study = await startStudy();
  const house = await (await study.addDevice(options)).start();
  const api = new ApiClient(study.server.url, { fetch: study.heldFetch });
  const steps: string[] = [];
  const run = (changes: Partial<InstallOptions> = {}) =>
    study.clock.drive(
      install({
        api,
        invitationToken: study.invitation.activation_token,
        sticker: house.sticker,
        wifi: ROUTER,
        findDevice: () => house.transport(),
        timing: study.clock,
        onProgress: (progress) =>
          steps.push(`${progress.phase} ${"outcome" in progress ? progress.outcome : progress.step}`),
        ...changes,
      }),
    );
  return { ...study, house, api, steps, run };
}

describe("installing", () => {
  it.each(["ble", "softap"] as const)("goes from invitation to heartbeat over %s", async (transport) => {
    const { run, steps, admin, clock } = await setUp({ transport });
    const startMs = clock.nowMs();
    const { name, deviceType, heartbeat } = await run();
    expect([name, deviceType.display_name]).toEqual(["TWOMES-0D45DF", "Testmeetapparaatje"]);
    expect(Date.parse(heartbeat)).toBeGreaterThan(startMs);
    expect(clock.nowMs() - startMs).toBeLessThan(15 * SECOND);
    expect(steps.join()).toBe("C activated,D described,D linked,E connecting,E joining,E joined,E done");
    expect(await admin.listDevices()).toMatchObject([{ name, stage: "reporting" }]);
  });

  it("shows the networks in reach after a mistyped name, as harmless text, and works at the next try", async () => {
    const { run } = await setUp({ routers: [ROUTER, { ssid: "\x1b[2J\u009b", rssiDbm: -80 }] });
    await expect(run({ wifi: { ssid: "Homenet" } })).rejects.toThrow('it sees "HomeNet", "?[2J?"');
    await expect(run()).resolves.toBeDefined();
  });

  it("counts a heartbeat as success though the link to the device dropped", async () => {
    const { run, steps, house } = await setUp();
    await run({ findDevice: () => house.transport({ dropsNow: () => house.state !== "waiting" }) });
    expect(steps.slice(-2)).toEqual(["E unknown", "E done"]);
  });

  it("blames the link if it dropped and no heartbeat comes", async () => {
    const { run, house } = await setUp();
    const findDevice = () => house.transport({ dropsNow: () => house.state !== "waiting" });
    const wifi = { ...ROUTER, passphrase: "mistyped" };
    await expect(run({ findDevice, wifi, heartbeatTimeoutMs: 5 * SECOND })).rejects.toMatchObject({
      code: "link-lost",
    });
  });

  it("does not take an earlier heartbeat for success when the new network has no internet", async () => {
    const { run, house } = await setUp();
    await run();
    house.type('{"command":"forget-wifi"}');
    house.home.isDnsBroken = true;
    await expect(run({ heartbeatTimeoutMs: 20 * SECOND })).rejects.toMatchObject({ code: "no-heartbeat" });
  });

  it("finishes for a device whose router was replaced two days ago", async () => {
    const { run, house, clock } = await setUp();
    await run();
    house.home.removeRouter(house.home.routers[0]);
    const fibre = { ssid: "Fibre", passphrase: "battery staple" };
    house.home.addRouter(fibre);
    await clock.advance(2 * 24 * 60 * MINUTE);
    const startMs = clock.nowMs();
    expect(Date.parse((await run({ wifi: fibre })).heartbeat)).toBeGreaterThan(startMs);
  });

  it("names a dead invitation, an unknown device, and another home's device", async () => {
    const { run, house, server, heldFetch, admin } = await setUp();
    const otherPhone = () => new ApiClient(server.url, { fetch: heldFetch });
    await expect(run({ sticker: { ...house.sticker, name: "TWOMES-FFFFFF" } })).rejects.toMatchObject({
      code: "unknown-device",
    });
    await expect(run({ sticker: { ...house.sticker, pop: "12345678" } })).rejects.toMatchObject({
      code: "unknown-device",
    });
    await expect(run({ api: otherPhone() })).rejects.toMatchObject({ code: "invitation-dead" });
    await run();
    const invitationToken = (await admin.createAccount()).activation_token;
    await expect(run({ api: otherPhone(), invitationToken })).rejects.toMatchObject({ code: "device-taken" });
  });

  it("leaves the invitation alive if the session cannot be kept, and replaces a kept token that is stale", async () => {
    const { run, api, server, invitation } = await setUp();
    await expect(run({ keepSessionToken: () => Promise.reject(new Error("disk full")) })).rejects.toThrow("disk full");
    await new ApiClient(server.url).activateAccount(invitation.activation_token);
    const kept = [];
    await run({ keepSessionToken: (token) => void kept.push(token) });
    expect(kept).toEqual([api.sessionToken]);
  });

  it.each([3, 100, 280])(
    "is heard well within an app's 60 s when it is linked %i s after it came online",
    async (delayS) => {
      const { house, api, clock, invitation } = await setUp();
      await house.provision();
      await clock.advance(delayS * SECOND);
      await api.activateAccount(invitation.activation_token);
      await linkDevice(api, house.sticker);
      await clock.advanceUntil(() => house.events("uploaded").length > 0, 45 * SECOND);
      expect((await api.deviceStatus(house.identity.name)).latest_measurement_timestamp).not.toBeNull();
    },
  );
});

describe("waiting for a heartbeat", () => {
  const at = (minutes: number) => new Date(Date.UTC(2025, 9, 1) + minutes * MINUTE).toISOString();

  /** Each answer lasts 10 s, and the last for ever. Undefined is a network that is down. */
  async function wait(answers: (object | undefined)[], signal?: AbortSignal) {
    const clock = new VirtualClock(0);
    const answer = async () => {
      const body = answers[Math.min(Math.floor(clock.nowMs() / (10 * SECOND)), answers.length - 1)];
      return body ? Response.json(body) : Promise.reject(new Error("offline"));
    };
    const api = new ApiClient("https://api.invalid", { fetch: () => clock.hold(answer()) });
    const attempt = JSON.parse(JSON.stringify(await beginAttempt(api, "TWOMES-0D45DF")));
    return clock.drive(waitForHeartbeat(api, attempt, { timing: clock, timeoutMs: 25 * SECOND, signal }));
  }
  const heard = (minutes: number) => ({ server_time: at(0), latest_heartbeat_timestamp: at(minutes) });

  it("waits on while a backlog arrives, and counts none of it", async () => {
    expect(await wait([-600, -500, -400, -300, -200, -100, 1].map(heard))).toBe(at(1));
    await expect(wait([-600, -5].map(heard))).rejects.toMatchObject({ code: "no-heartbeat" });
  });

  it("outlasts a gap in this end's network, and does not blame the device for a lasting one", async () => {
    expect(await wait([heard(-5), undefined, heard(0)])).toBe(at(0));
    await expect(wait([heard(-5), undefined])).rejects.toMatchObject({ code: "unreachable" });
  });

  it("works with the original server, which tells only the latest measurement", async () => {
    const [old, fresh] = [-60, 0].map((minutes) => ({ latest_measurement_timestamp: at(minutes) }));
    expect(await wait([old, old, fresh])).toBe(at(0));
  });

  it("stops when told to", async () => {
    await expect(wait([heard(-5)], AbortSignal.abort())).rejects.toMatchObject({ name: "AbortError" });
  });
});

describe("reading an invitation", () => {
  const token = "Zm9v-_YmFyZm9vYmFyZm9vYmFyZm9vYmFyZm9vYmFyZ";

  it.each([
    [`https://study.example/install#${token}`, "https://study.example"],
    [` <http://127.0.0.1:8080/api/install/?from=mail#${token}>\n`, "http://127.0.0.1:8080/api"],
    [`https://example.page.link/?link=https%3A%2F%2Faccount%2F${token}&apn=nl.example&efr=1`, undefined],
    [token, undefined],
  ])("takes %s", (link, apiUrl) => {
    expect(parseInvitation(link)).toEqual({ token, apiUrl });
  });

  it.each(["", "https://", "https://study.example/install", "study.example/install#abc"])("refuses '%s'", (link) => {
    expect(() => parseInvitation(link)).toThrow("Copy the whole link");
  });
});
