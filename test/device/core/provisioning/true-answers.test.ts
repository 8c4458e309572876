import { describe, expect, it } from "vitest";
import { Message } from "../../../../client/provisioning/messages.js";
import { AuthMode, FailReason } from "../../../../protocol/provisioning/endpoints.js";
import { asCredentials, House, MINUTE, ROUTER, SECOND } from "./support/house.js";
import { bytes } from "./support/vectors.js";

const WEP = 1;

describe("the scan", () => {
  it("gives a mesh one of its 16 places, also to a stock app", async () => {
    const mesh = Array.from({ length: 18 }, () => ({ ssid: "Mesh", passphrase: "not ours at all", rssiDbm: -45 }));
    const house = await new House({ routers: [...mesh, { ...ROUTER, rssiDbm: -70 }] }).start();
    const { requests } = await house.stockApp();
    expect((await requests.scan()).map(({ name }) => name)).toEqual(["Mesh", "HomeNet"]);
  });
});

describe("a join that fails", () => {
  it.each([
    ["no-address", { givesLease: false }, FailReason.notFound, "gave no address"],
    ["weak-signal", { rssiDbm: -88 }, FailReason.notFound, "too weak"],
    ["unsupported-security", { authMode: AuthMode.enterprise }, FailReason.auth, "security mode is not supported"],
    ["unsupported-security", { authMode: WEP }, FailReason.auth, "security mode is not supported"],
    ["wrong-passphrase", { rssiDbm: -80, passphrase: "another one" }, FailReason.auth, "refused the passphrase"],
  ])("is told as %s for %o, and to a stock app by the nearest code", async (code, change, nearest, words) => {
    const house = await new House({ routers: [{ ...ROUTER, ...change }] }).start();
    const startMs = house.clock.nowMs();
    await expect(house.provision()).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
    expect(house.clock.nowMs() - startMs).toBeLessThan(30 * SECOND);
    expect(house.storedWifi).toBeUndefined();

    const { channel } = await house.stockApp();
    const status = new Message(await channel.call("prov-config", bytes("5200"))).message(11);
    expect([status.number(2), status.number(10)]).toEqual([3, nearest]);

    house.home.removeRouter(house.home.routers[0]);
    house.home.addRouter(ROUTER);
    expect(await house.provision()).toBe("joined");
    expect(house.storedWifi).toEqual(asCredentials(ROUTER));
  });

  it("blames a forgotten passphrase, not the network's mode", async () => {
    const house = await new House().start();
    await expect(house.provision({ ssid: ROUTER.ssid })).rejects.toMatchObject({ code: "wrong-passphrase" });
  });
});

describe("a network that joins but does not reach the server", () => {
  const GUESTS = { ssid: "Guests", passphrase: "be our guest" };

  it.each([
    { answer: "a redirect", portal: { status: 302, body: "" }, isReplugged: false },
    { answer: "a login page", portal: { status: 200, body: "<html>Log in" }, isReplugged: false },
    { answer: "silence", portal: undefined, isReplugged: false },
    { answer: "a redirect, also after a power cut", portal: { status: 302, body: "" }, isReplugged: true },
  ])("leaves set-up open on $answer", async ({ portal, isReplugged }) => {
    const house = await new House({ routers: [ROUTER, GUESTS] }).start();
    const internet = house.home.uplink;
    house.home.uplink = async () => portal;
    expect(await house.provision(GUESTS)).toBe("joined");
    if (isReplugged) {
      house.board.powerOff();
      await house.start();
    }
    // By then the installer has given up on the heartbeat, and the resident tries again.
    await house.clock.advance(2 * MINUTE);
    expect(house.isOpen).toBe(true);
    await house.clock.advance(180 * MINUTE);
    const device = await house.connect();
    const joined = device.join(ROUTER);
    house.home.uplink = internet;
    expect(await house.clock.drive(joined)).toBe("joined");
    await house.clock.advance(MINUTE);
    expect([house.state, house.storedWifi, house.isOpen]).toEqual(["online", asCredentials(ROUTER), false]);
  });

  it("closes once the server is reached after all, and stays closed when that goes down later", async () => {
    const house = await new House().start();
    const internet = house.home.uplink;
    const outage = async () => ({ status: 302, body: "" });
    for (const [uplink, isOpen] of [
      [outage, true],
      [internet, false],
      [outage, false],
    ] as const) {
      house.home.uplink = uplink;
      if (house.state === "waiting") await house.provision();
      await house.clock.advance(180 * MINUTE);
      expect(house.isOpen).toBe(isOpen);
    }
  });
});

describe("a firmware's own endpoint over BLE", () => {
  const endpoints = [
    { name: "sized", answer: (request) => new Uint8Array(request[0] * 256 + request[1]) },
    { name: "broken", answer: () => JSON.parse("") },
  ];

  it("does not blame distance for a long message or a refusal, and goes on working", async () => {
    const house = await new House({ endpoints }).start();
    const device = await house.connect();
    const call = (name, request) => house.clock.drive(device.call(name, request));
    await expect(call("sized", Uint8Array.of(2, 1))).rejects.toMatchObject({ code: "too-long" });
    await expect(call("sized", new Uint8Array(513))).rejects.toMatchObject({ code: "too-long" });
    await expect(call("broken", Uint8Array.of(1))).rejects.toMatchObject({ code: "refused" });
    expect(await call("sized", Uint8Array.of(2, 0))).toHaveLength(512);
  });
});
