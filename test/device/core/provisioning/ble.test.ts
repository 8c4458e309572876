import { describe, expect, it } from "vitest";
import { findBleDevice } from "../../../../client/provisioning/ble-transport.js";
import { ProvisioningClient } from "../../../../client/provisioning/provisioning-client.js";
import { GattClient } from "../../../../simulator/ble/gatt-client.js";
import { VirtualPhone } from "../../../../simulator/ble/virtual-phone.js";
import { asCredentials, House, ROUTER, SECOND } from "./support/house.js";
import { bytes, hex, text, transcript, utf8 } from "./support/vectors.js";

const [SESSION, CONFIG, VERSION] = [9, 12, 15];
const connect = (house: House) => new GattClient(house.board.ble.connect({ oneWayMs: 0 }));

describe("BLE", () => {
  it("advertises the flags and one UUID, with the name in the scan response, each within 31 bytes", async () => {
    const { data, scanResponse } = (await new House().start()).board.ble.advertisement;
    expect(hex(data)).toBe("0201061107b4df5a1c3f6bf4bfea4a820304901a02");
    expect(hex(scanResponse)).toBe(`0e09${hex(utf8("TWOMES-0D45DF"))}`);
    expect(Math.max(data.length, scanResponse.length)).toBeLessThanOrEqual(31);
  });

  it("has one service, whose characteristics can all be read and written and are named by 0x2901", async () => {
    const phone = connect(await new House().start());
    const [service, ...others] = await phone.discover();
    expect([service.uuid, others]).toEqual(["021a9004-0382-4aea-bff4-6b3f1c5adfb4", []]);
    const named = {};
    for (const { uuid, properties, descriptors } of service.characteristics) {
      expect(properties).toBe(0x0a);
      expect(descriptors.map((descriptor) => descriptor.uuid)).toEqual(["00002901-0000-1000-8000-00805f9b34fb"]);
      named[text(await phone.read(descriptors[0].handle))] = uuid.replace("-0382-4aea-bff4-6b3f1c5adfb4", "");
    }
    expect(named).toEqual({
      "prov-ctrl": "021aff4f",
      "prov-scan": "021aff50",
      "prov-session": "021aff51",
      "prov-config": "021aff52",
      "proto-ver": "021aff53",
    });
  });

  it.each([
    [23, { write: 0, prepare: 23, execute: 1, read: 1, readBlob: 18 }],
    [512, { write: 1, prepare: 0, execute: 0, read: 1, readBlob: 0 }],
  ])("carries the longest exchange at MTU %i", async (mtu, expected) => {
    const house = await new House({ security: 2 }).start();
    const link = house.board.ble.connect({ oneWayMs: 0 });
    const opcodes = [];
    const request = async (pdu) => {
      const answer = await link.request(pdu);
      opcodes.push(pdu[0]);
      expect(Math.max(pdu.length, answer.length)).toBeLessThanOrEqual(mtu);
      return answer;
    };
    const phone = new GattClient({ ...link, request });
    await phone.exchangeMtu(mtu);
    await phone.write(SESSION, bytes(transcript("sec2-patch1-full").steps[1].request));
    expect(await phone.read(SESSION)).toHaveLength(416);
    const count = (opcode) => opcodes.filter((sent) => sent === opcode).length;
    const [write, prepare, execute, read, readBlob] = [0x12, 0x16, 0x18, 0x0a, 0x0c].map(count);
    expect({ write, prepare, execute, read, readBlob }).toEqual(expected);
  });

  it.each([23, 185, 512])("provisions with security 2 and the largest scan pages at MTU %i", async (mtu) => {
    const neighbours = Array.from({ length: 15 }, (_, index) => ({ ssid: String(index).padEnd(32, "x") }));
    const house = await new House({ security: 2, routers: [ROUTER, ...neighbours] }).start();
    const client = await house.connect(house.transport({ mtu }));
    expect(await house.clock.drive(client.scan())).toHaveLength(16);
    expect(await house.clock.drive(client.join(ROUTER))).toBe("joined");
  });

  it("keeps each characteristic's answer until the next write, and never gives an empty or stale one", async () => {
    const phone = connect(await new House({ security: 0 }).start());
    await expect(phone.read(CONFIG)).rejects.toThrow("ATT error 0x0e");
    await phone.write(CONFIG, bytes("5200"));
    await phone.write(VERSION, utf8("ESP"));
    expect([hex(await phone.read(CONFIG)), hex(await phone.read(CONFIG))]).toEqual(["08015a021002", "08015a021002"]);
    await expect(phone.write(CONFIG, bytes("ff"))).rejects.toThrow("ATT error 0x0e");
    await expect(phone.read(CONFIG)).rejects.toThrow("ATT error 0x0e");
    await expect(phone.write(VERSION, new Uint8Array(513))).rejects.toThrow("ATT error 0x0d");
  });

  it("counts Connected as told when it is read, not when it is asked for", async () => {
    const house = await new House({ security: 0 }).start();
    await (await house.stockApp()).apply();
    await house.clock.advance(5 * SECOND);
    const phone = connect(house);
    await phone.write(CONFIG, bytes("5200"));
    await house.clock.advance(20 * SECOND);
    expect(text(await phone.read(CONFIG))).toContain("192.0.2.10");
    await house.clock.advance(SECOND);
    expect(phone.link.isConnected).toBe(false);
  });

  it("gives a second phone nothing of the first one's session, and does not let it disturb that", async () => {
    const house = await new House().start();
    const { channel, requests, apply } = await house.stockApp();
    await channel.open();
    await requests.status();
    const second = connect(house);
    await expect(second.read(CONFIG)).rejects.toThrow("ATT error");
    await expect(second.write(CONFIG, bytes("5200"))).rejects.toThrow("ATT error");
    await second.write(SESSION, bytes(transcript("sec1-full-ble").steps[1].request));
    second.link.disconnect();
    await apply();
    expect(await requests.status()).toEqual({ state: "connecting" });
  });

  it("makes room for a newcomer by dropping an idle phone, not the resident's", async () => {
    const house = await new House().start();
    const early = [connect(house), connect(house)];
    const { channel, requests } = await house.stockApp();
    await channel.open();
    const late = [connect(house), connect(house), connect(house)];
    expect([...early, ...late].map(({ link }) => link.isConnected)).toEqual([false, false, false, false, true]);
    expect(await requests.status()).toEqual({ state: "idle" });
  });

  it("survives a disconnect before any PDU of the whole conversation", async () => {
    let dropAt = 0;
    for (let didDrop = true; didDrop; dropAt++) {
      const house = await new House().start();
      let pdus = 0;
      const transport = house.transport({ oneWayMs: 0, dropsNow: () => pdus++ === dropAt });
      expect(await house.provision(ROUTER, transport), `PDU ${dropAt}`).toMatch(/^(joined|unknown)$/);
      expect(house.storedWifi).toEqual(asCredentials(ROUTER));
      didDrop = pdus > dropAt;
    }
    expect(dropAt).toBeGreaterThan(80);
  });

  it("goes on joining when the phone walks away, and the client says that it cannot know", async () => {
    const house = await new House().start();
    const transport = house.transport({ dropsNow: () => house.state !== "waiting" });
    expect(await house.provision(ROUTER, transport)).toBe("unknown");
    expect(house.storedWifi).toEqual(asCredentials(ROUTER));
  });

  it("finds the endpoints by their UUIDs where the stack shows no descriptors", async () => {
    const house = await new House().start();
    const phone = new VirtualPhone(house.board.ble, { oneWayMs: 0 });
    const { gatt } = await phone.requestDevice({
      filters: [{ name: house.identity.name }],
      optionalServices: ["021a9004-0382-4aea-bff4-6b3f1c5adfb4"],
    });
    await gatt.connect();
    const [service] = await gatt.getPrimaryServices();
    const bare = (await service.getCharacteristics()).map((each) => ({
      ...each,
      getDescriptor: () => Promise.reject(),
    }));
    gatt.getPrimaryServices = async () => [{ ...service, getCharacteristics: async () => bare }];
    const transport = await findBleDevice({ requestDevice: async () => ({ gatt }) }, house.identity.name);
    const client = await ProvisioningClient.connect(transport, house.sticker, house.clientOptions);
    expect(await client.scan()).toHaveLength(1);
  });

  it("says so when the device is not near, and when Bluetooth is barred", async () => {
    await expect(new House().connect()).rejects.toMatchObject({ code: "device-not-found" });
    const barred = { requestDevice: () => Promise.reject(new DOMException("No", "SecurityError")) };
    await expect(findBleDevice(barred, "TWOMES-0D45DF")).rejects.toMatchObject({ code: "no-bluetooth" });
  });
});
