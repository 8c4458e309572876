import { describe, expect, it } from "vitest";
import { SeededRandom } from "../../../../simulator/random.js";
import { asCredentials, House, MINUTE, ROUTER, SECOND } from "./support/house.js";
import { bytes, hex, utf8 } from "./support/vectors.js";

const WRONG = { ...ROUTER, passphrase: "Correct horse" };
const NEW_ROUTER = { ssid: "Fibre", passphrase: "battery staple" };

describe.each(["ble", "softap"] as const)("in a home, over %s", (transport) => {
  it.each([0, 1, 2] as const)("security %i scans, joins, stores, and closes", async (security) => {
    const house = await new House({ transport, security }).start();
    const client = await house.connect();
    expect(await house.clock.drive(client.scan())).toMatchObject([{ name: "HomeNet", access: "passphrase" }]);
    expect(await house.clock.drive(client.join(ROUTER))).toBe("joined");
    expect(house.storedWifi).toEqual(asCredentials(ROUTER));
    await house.clock.advance(2 * SECOND);
    expect(house.isOpen).toBe(false);
    expect(house.events("boot")).toHaveLength(1);
  });

  it.each([
    ["wrong-passphrase", WRONG],
    ["network-not-found", { ...ROUTER, ssid: "Homenet" }],
  ])("%s is told within 30 s, nothing is stored, and the next try works at once", async (code, mistake) => {
    const house = await new House({ transport }).start();
    const client = await house.connect();
    const startMs = house.clock.nowMs();
    await expect(house.clock.drive(client.join(mistake))).rejects.toMatchObject({ code });
    expect(house.clock.nowMs() - startMs).toBeLessThan(30 * SECOND);
    expect(house.storedWifi).toBeUndefined();
    expect(house.state).toBe("failing");
    expect(await house.clock.drive(client.join(ROUTER), 10 * SECOND)).toBe("joined");
  });

  it("refuses a wrong proof of possession, and then takes the right one", async () => {
    const house = await new House({ transport }).start();
    await expect(house.connect(house.transport(), "810667974")).rejects.toMatchObject({ code: "wrong-pop" });
    expect(await house.provision()).toBe("joined");
  });

  it("stays up for a phone that polls late, and closes once it has read Connected", async () => {
    const house = await new House({ transport, routers: [{ ...ROUTER, channel: 1 }] }).start();
    const { requests, apply } = await house.stockApp();
    await apply();
    await house.clock.advanceUntil(() => house.state === "online", 10 * SECOND);
    await house.clock.advance(29 * SECOND);
    expect(await requests.status()).toEqual({ state: "connected", address: "192.0.2.10" });
    await house.clock.advance(SECOND);
    expect(house.isOpen).toBe(false);
  });

  it("closes 30 s after the join if nobody polls", async () => {
    const house = await new House({ transport }).start();
    await (await house.stockApp()).apply();
    await house.clock.advanceUntil(() => house.state === "online", 10 * SECOND);
    await house.clock.advance(30 * SECOND - 1);
    expect(house.isOpen).toBe(true);
    await house.clock.advance(1);
    expect(house.isOpen).toBe(false);
  });
});

describe("guessing the proof of possession", () => {
  it("is slowed to one a minute, yet the resident gets in", async () => {
    const house = await new House().start();
    const { channel, transport } = await house.stockApp("00000000");
    let guesses = 0;
    const exchange = transport.exchange.bind(transport);
    transport.exchange = (endpoint, request) => {
      if (hex(request.subarray(4, 6)) === "0802") guesses++;
      return exchange(endpoint, request);
    };
    const guessFor = async (durationMs: number, pauseMs: number) => {
      guesses = 0;
      for (let spentMs = 0; spentMs < durationMs; spentMs += pauseMs) {
        await expect(channel.open()).rejects.toThrow();
        await house.clock.advance(pauseMs);
      }
      return guesses;
    };
    expect(await guessFor(8, 1)).toBe(5);
    await guessFor(2 * MINUTE, 15 * SECOND);
    expect(await guessFor(2 * MINUTE, 15 * SECOND)).toBe(2);

    await house.clock.advance(MINUTE);
    await guessFor(1, 1);
    await expect(house.connect()).rejects.toMatchObject({ code: "device-busy" });
    await house.clock.advance(MINUTE);
    expect(await house.provision()).toBe("joined");
  });
});

describe("networks", () => {
  it.each([
    ["a hidden network", { ...ROUTER, isHidden: true }],
    ["an open network", { ssid: "Cafe", passphrase: "" }],
    ["a 32-byte name", { ...ROUTER, ssid: "0123456789abcdef0123456789abcdef" }],
    ["UTF-8", { ssid: "Café-网络-🏠", passphrase: "pässwörd-密码" }],
    ["spaces and quotes", { ssid: ` Jan's "wifi" `, passphrase: ` a "b" \\ 'c' %41+& ` }],
    ["a name that is not text", { ...ROUTER, ssid: bytes("436166e900ff") }],
    ["63 characters", { ...ROUTER, passphrase: "x".repeat(63) }],
    ["a key of 64 hex digits", { ...ROUTER, passphrase: "0123456789abcDEF".repeat(4) }],
  ])("%s: joins, keeps the exact bytes, and joins again after a restart", async (_, router) => {
    const house = await new House({ routers: [router], transport: "softap" }).start();
    expect(await house.provision(router)).toBe("joined");
    const ssid = typeof router.ssid === "string" ? utf8(router.ssid) : router.ssid;
    expect(house.storedWifi).toEqual({ ssid, passphrase: utf8(router.passphrase) });
    await house.start();
    expect([house.state, house.isOpen]).toEqual(["online", false]);
  });

  it("moves to another access point of the same name", async () => {
    const house = await new House({ routers: [{ ...ROUTER, rssiDbm: -80, channel: 11 }, ROUTER] }).start();
    await house.provision();
    house.home.removeRouter(house.home.routers[0]);
    await house.clock.advanceUntil(() => house.state === "joining", 10 * SECOND);
    await house.clock.advanceUntil(() => house.state === "online", 10 * SECOND);
    expect(house.storedWifi).toEqual(asCredentials(ROUTER));
  });

  it.each([
    ["bad-ssid", { ssid: "" }],
    ["bad-ssid", { ssid: "é".repeat(17) }],
    ["bad-passphrase", { ...ROUTER, passphrase: "x".repeat(64) }],
    ["bad-passphrase", { ...ROUTER, passphrase: "0".repeat(66) }],
  ])("%s is caught by the client, and by the device", async (code, network) => {
    const house = await new House().start();
    await expect(house.provision(network)).rejects.toMatchObject({ code });
    await expect((await house.stockApp()).apply({ passphrase: "", ...network })).rejects.toThrow("status 4");
  });

  it("never shows WPA3 or a newer mode as open, nor with a number that crashes esp_prov", async () => {
    const modes = [0, 6, 7, 8, 9, 10, 11, 14, 200];
    const house = await new House({ routers: modes.map((authMode) => ({ ssid: `m${authMode}`, authMode })) }).start();
    const { channel, requests } = await house.stockApp();
    expect((await requests.scan()).map(({ access }) => access[0]).join("")).toBe("oppppepep");
    const lastEntry = await channel.call("prov-scan", bytes("0804720408081001"));
    expect(hex(lastEntry)).toMatch(/2806$/);
  });

  it("gives an error for a failed scan, also to a phone that overlooks the status, and recovers", async () => {
    const house = new House();
    house.home.doScansFail = true;
    await house.start();
    const { channel } = await house.stockApp();
    expect(hex(await channel.call("prov-scan", bytes("520408012078")))).toBe("080110055a00");
    await expect(channel.call("prov-scan", bytes("08026200"))).rejects.toMatchObject({ code: "link-lost" });

    const client = await house.connect();
    await expect(house.clock.drive(client.scan())).rejects.toMatchObject({ code: "scan-failed" });
    house.home.doScansFail = false;
    expect(await house.clock.drive(client.scan())).toHaveLength(1);
  });

  it("keeps a phone's pages steady while it scans again, and shows a new router at the next scan", async () => {
    const house = await new House().start();
    const { channel, requests } = await house.stockApp();
    await channel.call("prov-scan", bytes("520408012078"));
    house.home.addRouter({ ...NEW_ROUTER, rssiDbm: -30 });
    await house.clock.advance(5 * SECOND);
    expect(hex(await channel.call("prov-scan", bytes("080472021004")))).not.toContain(hex(utf8("Fibre")));
    expect((await requests.scan()).map(({ name }) => name)).toEqual(["Fibre", "HomeNet"]);
  });
});

describe("a router that is replaced", () => {
  async function houseWithoutItsRouter(transport: "ble" | "softap" = "ble") {
    const house = await new House({ wifi: ROUTER, transport }).start();
    house.home.removeRouter(house.home.routers[0]);
    house.home.addRouter(NEW_ROUTER);
    await house.clock.advance(30 * MINUTE);
    expect(house.isOpen).toBe(false);
    await house.clock.advance(15 * SECOND);
    expect(house.isOpen).toBe(true);
    return house;
  }

  it.each(["ble", "softap"] as const)(
    "opens %s after 30 minutes, behind the sticker, and samples on",
    async (transport) => {
      const house = await houseWithoutItsRouter(transport);
      await expect(house.connect(house.transport(), "12345678")).rejects.toMatchObject({ code: "wrong-pop" });
      await house.clock.advance(30 * MINUTE);
      expect(house.events("sample").filter(({ property }) => property === "heartbeat")).toHaveLength(7);

      await expect(house.provision({ ...NEW_ROUTER, passphrase: "mistyped" })).rejects.toThrow(
        "refused the passphrase",
      );
      expect(house.storedWifi).toEqual(asCredentials(ROUTER));
      expect(await house.provision(NEW_ROUTER)).toBe("joined");
      expect(house.storedWifi).toEqual(asCredentials(NEW_ROUTER));
      expect(house.events("boot")).toHaveLength(1);
    },
  );

  it("closes again when the old network comes back, and opens at the next long outage", async () => {
    const house = await houseWithoutItsRouter();
    const router = house.home.addRouter(ROUTER);
    await house.clock.advance(65 * SECOND);
    expect([house.state, house.isOpen]).toEqual(["online", false]);
    house.home.removeRouter(router);
    await house.clock.advance(31 * MINUTE);
    expect(house.isOpen).toBe(true);
  });

  it("goes back to the old network after a failed try, and lets the resident finish", async () => {
    const house = await houseWithoutItsRouter();
    const client = await house.connect();
    house.home.addRouter(ROUTER);
    await expect(house.clock.drive(client.join({ ssid: "Fiber" }))).rejects.toThrow("cannot reach");
    await house.clock.advance(4 * MINUTE);
    expect(house.state).toBe("online");
    expect(await house.clock.drive(client.join(NEW_ROUTER))).toBe("joined");
  });

  it("does not open for outages that are each shorter", async () => {
    const house = await new House({ wifi: ROUTER }).start();
    for (let outage = 0; outage < 3; outage++) {
      await house.clock.advance(MINUTE);
      house.home.removeRouter(house.home.routers[0]);
      await house.clock.advance(28 * MINUTE);
      expect(house.isOpen).toBe(false);
      house.home.addRouter(ROUTER);
      await house.clock.advanceUntil(() => house.state === "online" || house.isOpen, 65 * SECOND);
      expect(house.isOpen).toBe(false);
    }
  });

  it("opens also when only the passphrase changed, while the device was unplugged", async () => {
    const house = await new House({ wifi: WRONG }).start();
    await house.clock.advance(30 * MINUTE + 10 * SECOND);
    expect(await house.provision()).toBe("joined");
  });

  it("opens at once when the button is held, even in the middle of a try", async () => {
    const house = await houseWithoutItsRouter();
    house.board.setButton(true);
    await house.clock.advance(8 * SECOND);
    await (await house.stockApp()).apply(NEW_ROUTER);
    await house.clock.advance(10 * SECOND);
    expect([house.state, house.storedWifi]).toEqual(["waiting", undefined]);
    expect(await house.provision(NEW_ROUTER)).toBe("joined");
  });
});

describe("a power cut", () => {
  /** After it the device is online, or waiting and able to be provisioned. */
  async function recover(house: House) {
    await house.start();
    if (house.state === "online") {
      expect(house.storedWifi).toEqual(asCredentials(ROUTER));
      return "provisioned";
    }
    expect([house.state, house.storedWifi]).toEqual(["waiting", undefined]);
    expect(await house.provision(ROUTER, house.cable())).toBe("joined");
    return "waiting";
  }

  it("at any moment leaves the device provisioned or waiting", async () => {
    const outcomes = [];
    for (let afterMs = 0; afterMs < 4 * SECOND; afterMs += 250) {
      const house = await new House({ security: 0 }).start();
      await (await house.stockApp()).apply();
      await house.clock.advance(afterMs);
      outcomes.push(await recover(house));
    }
    expect([...new Set(outcomes)]).toEqual(["waiting", "provisioned"]);
  });

  it("inside any flash write does too", async () => {
    const outcomes = new Set();
    for (let seed = 0; seed < 40; seed++) {
      const house = await new House({ security: 0 }).start();
      house.board.flash.cutPowerAfter(seed % 10, new SeededRandom(seed));
      await (await house.stockApp()).apply();
      await house.clock.advanceUntil(() => !house.board.isRunning, 60 * MINUTE);
      outcomes.add(await recover(house));
    }
    expect(outcomes).toEqual(new Set(["waiting", "provisioned"]));
  });

  it("while the credentials are replaced leaves the old ones or the new ones", async () => {
    const stored = new Set();
    for (let seed = 0; seed < 24; seed++) {
      const house = await new House({ security: 0, wifi: ROUTER, routers: [NEW_ROUTER] }).start();
      await house.clock.advance(31 * MINUTE);
      house.board.flash.cutPowerAfter(seed % 12, new SeededRandom(seed));
      await (await house.stockApp()).apply(NEW_ROUTER);
      await house.clock.advance(5 * SECOND);
      stored.add(JSON.stringify(house.storedWifi));
    }
    expect(stored).toEqual(new Set([ROUTER, NEW_ROUTER].map((network) => JSON.stringify(asCredentials(network)))));
  });
});
