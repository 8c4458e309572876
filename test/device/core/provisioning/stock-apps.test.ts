import { describe, expect, it } from "vitest";
import { SecureChannel } from "../../../../client/provisioning/secure-channel.js";
import { WifiRequests } from "../../../../client/provisioning/wifi-requests.js";
import { asCredentials, House, MINUTE, ROUTER, SECOND } from "./support/house.js";
import { scriptedDevice } from "./support/scripted-device.js";
import { bytes, hex, text, transcript, utf8 } from "./support/vectors.js";

const WRONG = { ...ROUTER, passphrase: "Correct horse" };
const OPEN_DEVICE = { security: 0, device: {} } as const;

describe("what Espressif's apps do", () => {
  it("iOS polls at once: it reads Connecting, not the failure of the try before", async () => {
    const house = await new House().start();
    const { requests, apply } = await house.stockApp();
    await apply(WRONG);
    await house.clock.advance(10 * MINUTE);
    expect(await requests.status()).toEqual({ state: "failed", reason: "wrong-passphrase" });
    await apply();
    expect(await requests.status()).toEqual({ state: "connecting" });
  });

  it("iOS overlooks a refusal and polls anyway: it reads a final failure, and earlier credentials stay untried", async () => {
    const house = await new House().start();
    const { channel, requests } = await house.stockApp();
    await requests.setConfig(asCredentials(ROUTER));
    await expect(requests.setConfig({ ssid: new Uint8Array(33), passphrase: utf8("") })).rejects.toThrow("status 4");
    await expect(requests.applyConfig()).rejects.toThrow("status 5");
    expect(hex(await channel.call("prov-config", bytes("5200")))).toBe("08015a021002");
  });

  it("a resident corrects a mistake while the first try still runs", async () => {
    const house = await new House().start();
    const { requests, apply } = await house.stockApp();
    await apply(WRONG);
    await house.clock.advance(2 * SECOND);
    await apply();
    await house.clock.advance(28 * SECOND);
    expect(await requests.status()).toMatchObject({ state: "connected" });
  });

  it.each([1, 2] as const)(
    "Android shakes hands again for a retry, and gets a fresh key: security %i",
    async (security) => {
      const house = await new House({ security }).start();
      const { channel, transport, requests, apply } = await house.stockApp();
      const hello = bytes(transcript(security === 1 ? "sec1-full-ble" : "sec2-patch1-full").steps[1].request);
      await apply(WRONG);
      const keyOf = async () => hex((await transport.exchange("prov-session", hello)).subarray(14, 40));
      expect(await keyOf()).not.toBe(await keyOf());
      await channel.open();
      await apply();
      await house.clock.advance(5 * SECOND);
      expect(await requests.status()).toMatchObject({ state: "connected" });
    },
  );

  it("esp_prov asks for the version in mid-session: in the clear, and the cipher stays in step", async () => {
    const { channel, transport, requests } = await (await new House().start()).stockApp();
    await channel.open();
    expect(JSON.parse(text(await transport.exchange("proto-ver", utf8("wifi_scan")))).prov.cap).toEqual(["wifi_scan"]);
    expect(await requests.status()).toEqual({ state: "idle" });
  });

  it("phones ask for four results when fewer are left, and iOS must never get an empty page", async () => {
    const { channel } = await (await new House().start()).stockApp();
    await channel.call("prov-scan", bytes("520408012078"));
    expect(text(await channel.call("prov-scan", bytes("080472021004")))).toContain("HomeNet");
    await expect(channel.call("prov-scan", bytes("0804720408011004"))).rejects.toMatchObject({ code: "link-lost" });
  });

  it("lists the 16 strongest networks", async () => {
    const routers = Array.from({ length: 20 }, (_, index) => ({ ssid: `net${index}`, rssiDbm: index - 90 }));
    const { requests } = await (await new House({ routers }).start()).stockApp();
    expect((await requests.scan()).map(({ name }) => name)).toEqual(
      routers
        .map(({ ssid }) => ssid)
        .slice(4)
        .reverse(),
    );
  });

  it.each([
    ["an encrypted endpoint before the handshake", "prov-config", "5200"],
    ["another scheme", "prov-session", "5203a20100"],
    ["a proof without a hello", "prov-session", transcript("sec1-full-ble").steps[2].request],
    ["a public key of low order", "prov-session", `10015a25a201220a20${"00".repeat(32)}`],
  ])("%s fails the exchange", async (_, endpoint, request) => {
    const { transport } = await (await new House().start()).stockApp();
    await expect(transport.exchange(endpoint, bytes(request))).rejects.toThrow("ATT error");
  });

  it("refuses an A that is a multiple of the prime, which would need no password", async () => {
    const { transport } = await (await new House({ security: 2 }).start()).stockApp();
    await expect(transport.exchange("prov-session", bytes("10026209a201060a0175120100"))).rejects.toThrow("ATT error");
  });

  it("ends a security 2 session at a message that was tampered with", async () => {
    const { channel, transport, requests } = await (await new House({ security: 2 }).start()).stockApp();
    const cipher = await channel.open();
    const sealed = cipher.encrypt(bytes("5200"));
    sealed[0] ^= 1;
    await expect(transport.exchange("prov-config", sealed)).rejects.toThrow("ATT error");
    await expect(requests.status()).rejects.toMatchObject({ code: "link-lost" });
    expect(await requests.status()).toEqual({ state: "idle" });
  });
});

describe.each(["sec1-full-ble", "sec2-patch1-full"])("in %s the phone", (name) => {
  it("never waits for the device to make its key: not at first, not in mid-handshake, not at a retry", async () => {
    const recorded = transcript(name);
    const [, hello, proof] = recorded.steps.map(({ request }) => bytes(request));
    const { link, clock, drawnLengths } = await scriptedDevice(recorded);
    const keysMade = () => drawnLengths.filter((length) => length === 32).length;
    expect(keysMade()).toBe(1);
    await link.exchange("prov-session", hello);
    await clock.advance(5 * SECOND);
    await link.exchange("prov-session", proof);
    expect(keysMade()).toBe(1);
    await clock.advance(SECOND);
    expect(keysMade()).toBe(2);
  });
});

describe("no app sets a limit, so with a Wi-Fi driver that never answers", () => {
  const never = () => ({ close() {} });

  it("the join fails within 25 s", async () => {
    const { link, clock } = await scriptedDevice(OPEN_DEVICE, "ble", { join: never });
    const requests = new WifiRequests(new SecureChannel(link, { pop: "", security: 0 }, { timing: clock }));
    await requests.setConfig(asCredentials(ROUTER));
    await requests.applyConfig();
    await clock.advance(25 * SECOND);
    expect(await requests.status()).toEqual({ state: "failed", reason: "no-address" });
  });

  it("the device still advertises, and reports the scan as failed", async () => {
    const { link } = await scriptedDevice(OPEN_DEVICE, "ble", { scan: never });
    expect(hex(await link.exchange("prov-scan", bytes("520408012078")))).toBe("080110055a00");
  });
});

describe("the console", () => {
  it.each([1, 2] as const)(
    "provisions with security %i from the moment of boot, and echoes nothing",
    async (security) => {
      const house = new House({ security });
      house.board.powerOn();
      const client = await house.connect(house.cable());
      expect(await house.clock.drive(client.scan())).toHaveLength(1);
      expect(await house.clock.drive(client.join(ROUTER))).toBe("joined");
      expect(house.lines.filter((line) => !/^({.*}|[0-9a-f]+)$/.test(line) || line.includes("prov-"))).toEqual([]);
    },
  );

  it("keeps a passphrase sent in the clear out of its output", async () => {
    const house = await new House({ security: 0 }).start();
    const secret = hex(utf8(ROUTER.passphrase));
    house.type(`prov-config 0 ${secret}`);
    house.type(`prov-config ${secret}`);
    await house.provision(ROUTER, house.cable());
    expect(house.events("error").map(({ message }) => message)).toEqual([
      "provisioning: malformed message",
      "provisioning: write the endpoint, a session number and the request in hex",
    ]);
    expect(house.lines.join()).not.toMatch(new RegExp(`${secret}|${ROUTER.passphrase}`));
  });

  it("says that provisioning is closed on a device that has Wi-Fi", async () => {
    const house = await new House({ wifi: ROUTER }).start();
    await expect(house.connect(house.cable())).rejects.toThrow("closed while the device has Wi-Fi");
  });
});
