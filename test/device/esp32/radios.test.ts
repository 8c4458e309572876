import { describe, expect, it } from "vitest";
import type { Closeable } from "../../../device/core/board.js";
import { Station } from "../../../device/core/network/station.js";
import { Trial } from "../../../device/core/network/trial.js";
import { toUtf8 } from "../../../protocol/bytes.js";
import { FakeChip } from "./support/fake-chip.js";
import { packNetwork } from "./support/fake-radio.js";

function setUp() {
  const chip = new FakeChip();
  const heard: unknown[] = [];
  const hear = (what: unknown) => void heard.push(what);
  return { ...chip, board: chip.createBoard(), heard, hear, settle: () => chip.clock.advance(1) };
}

describe("the Wi-Fi station", () => {
  const HOME = { ssid: new Uint8Array(32).fill(0xff), passphrase: toUtf8("ab".repeat(32)) };

  function startTrial() {
    const { board, radio, clock } = setUp();
    const listener = { onTrialJoined() {}, onTrialFailed() {}, onJoined() {}, onEnded() {} };
    return { radio, clock, trial: new Trial(new Station(board.wifi, board.clock), board.clock, HOME, listener) };
  }

  it("joins with the exact bytes, and tells of the link once", async () => {
    const { board, radio, heard, hear, settle } = setUp();
    board.wifi.join(HOME, { onJoined: hear, onEnded: hear });
    expect(radio.asked).toEqual(HOME);
    radio.associate();
    radio.giveAddress(192, 168, 1, 200);
    radio.giveAddress(192, 168, 1, 201);
    await settle();
    radio.disconnect(15);
    radio.disconnect(201);
    await settle();
    const bssid = Uint8Array.of(2, 0, 0, 0, 0, 1);
    expect(heard).toEqual([
      { ssid: HOME.ssid, bssid, channel: 11, rssiDbm: -50, authMode: 3, address: "192.168.1.200" },
      "other",
    ]);
  });

  it.each([
    [15, "auth"],
    [202, "auth"],
    [204, "auth"],
    [210, "security"],
    [211, "security"],
    [201, "not-found"],
    [203, "other"],
  ])("calls reason %i %s, and does not try again", async (reason, failure) => {
    const { board, radio, heard, hear, settle } = setUp();
    board.wifi.join(HOME, { onJoined: hear, onEnded: hear });
    radio.disconnect(reason);
    await settle();
    expect([heard, radio.asked]).toEqual([[failure], undefined]);
  });

  it.each([
    [15, -88, "weak-signal"],
    [15, -60, "wrong-passphrase"],
    [15, -128, "wrong-passphrase"],
    [2, -90, "weak-signal"],
    [201, -128, "network-not-found"],
    [210, -60, "unsupported-security"],
    [211, -88, "unsupported-security"],
  ])("has reason %i at %i dBm told as %s", async (reason, rssiDbm, failure) => {
    const { trial, radio, clock } = startTrial();
    for (let attempt = 0; attempt < 3; attempt++) {
      await clock.advance(2000);
      radio.disconnect(reason, rssiDbm);
    }
    await clock.advance(1);
    expect(trial.failure).toBe(failure);
  });

  it.each([
    ["keeps the device waiting", (radio) => radio.associate()],
    ["lets go of the device", (radio) => [radio.associate(), radio.disconnect(4)]],
    ["first drops a handshake", (radio, attempt) => (attempt ? radio.associate() : radio.disconnect(15))],
    ["leaves the driver without a word", () => {}],
  ])("has a missing address told, if the router %s", async (_, play) => {
    const { trial, radio, clock } = startTrial();
    for (let attempt = 0; attempt < 3; attempt++) {
      await clock.advance(2000);
      play(radio, attempt);
    }
    await clock.advance(20_000);
    expect(trial.failure).toBe("no-address");
  });

  it("tells the signal while it is on a network, and keeps the link through a new lease", async () => {
    const { board, radio, heard, hear, settle } = setUp();
    board.wifi.join(HOME, { onJoined: () => hear("joined"), onEnded: hear });
    expect(board.wifi.signalDbm()).toBeUndefined();
    radio.associate();
    radio.giveAddress(10, 0, 0, 1);
    await settle();
    board.wifi.renewLease();
    radio.giveAddress(10, 0, 0, 2);
    await settle();
    expect([board.wifi.signalDbm(), radio.renewals, heard]).toEqual([-50, 1, ["joined"]]);
  });

  it("does not take the events of the network it has left for those of the next", async () => {
    const { board, radio, heard, hear, settle } = setUp();
    const first = board.wifi.join(HOME, { onJoined: hear, onEnded: hear });
    radio.giveAddress(10, 0, 0, 1);
    first.close();
    board.wifi.join(HOME, { onJoined: (link) => hear(link.address), onEnded: hear });
    first.close();
    radio.associate();
    radio.giveAddress(10, 0, 0, 2);
    await settle();
    // A router that restarts gives the same reason as our own leaving.
    radio.disconnect(8);
    await settle();
    expect(heard).toEqual(["10.0.0.2", "other"]);
  });

  it("stops the driver when an earlier join's failure ends the next", async () => {
    const { board, radio, heard, hear, settle } = setUp();
    const first = board.wifi.join(HOME, { onJoined: hear, onEnded: hear });
    radio.disconnect(201);
    first.close();
    board.wifi.join(HOME, { onJoined: hear, onEnded: hear });
    await settle();
    expect([heard, radio.asked]).toEqual([["not-found"], undefined]);
  });

  it("scans up to a limit, each name once, keeps WPA3 apart, and frees the rest", async () => {
    const { board, radio, heard, hear, settle } = setUp();
    board.wifi.scan(2, hear);
    radio.finishScan([
      packNetwork(HOME.ssid, -40, 6),
      packNetwork(HOME.ssid),
      packNetwork(new Uint8Array(0)),
      packNetwork(toUtf8("Café"), -90, 0),
      packNetwork(toUtf8("Far"), -95),
    ]);
    await settle();
    expect(heard).toMatchObject([
      [
        { ssid: HOME.ssid, rssiDbm: -40, authMode: 6 },
        { ssid: toUtf8("Café"), authMode: 0 },
      ],
    ]);
    expect(radio.scanned).toEqual([]);
  });

  it("tells a failed scan from an empty one, and says nothing of a closed one", async () => {
    const { board, radio, heard, hear, settle } = setUp();
    for (const end of [
      () => radio.finishScan(undefined),
      () => radio.finishScan([]),
      (scan: Closeable) => scan.close(),
    ]) {
      end(board.wifi.scan(5, hear));
      await settle();
    }
    expect(heard).toEqual([undefined, []]);
  });

  it("reports a busy driver later, not from inside the call", async () => {
    const { board, radio, heard, hear, settle } = setUp();
    radio.isBusy = true;
    board.wifi.scan(5, hear);
    board.wifi.join(HOME, { onJoined: hear, onEnded: hear });
    expect(heard).toEqual([]);
    await settle();
    expect(heard).toEqual([undefined, "other"]);
  });
});

describe("the BLE peripheral", () => {
  const UUID = "021a9004-0382-4aea-bff4-6b3f1c5adfb4";
  const characteristics = ["prov-session", "prov-config"].map((description, index) => ({
    uuid: `ff5${index}`,
    description,
  }));

  async function opened(deviceName = "TWOMES-0D45DF") {
    const rig = setUp();
    const connections: Closeable[] = [];
    const open = () =>
      rig.board.ble.open({ uuid: UUID, characteristics, deviceName }, (connection) => {
        const phone = connections.push(connection);
        return {
          onWrite(index, value) {
            if (!value.length) throw new Error("refused");
            rig.hear([phone, index, ...value]);
          },
          onRead: (index) => Uint8Array.of(phone, index),
          onDisconnect: () => rig.hear(`${phone} left`),
        };
      });
    const peripheral = open();
    await rig.settle();
    return { ...rig, connections, open, peripheral };
  }

  it("advertises its service, names its characteristics, and cuts a long name to fit", async () => {
    const { nimble } = await opened("N".repeat(32));
    expect(nimble.advertised).toEqual({ flags: 6, services: [UUID], name: "N".repeat(29) });
    expect(
      nimble.characteristics.map(({ properties, descriptors: [first] }) => [
        properties,
        first?.uuid,
        `${Buffer.from(first?.value ?? [])}`,
      ]),
    ).toEqual([
      [10, "2901", "prov-session"],
      [10, "2901", "prov-config"],
    ]);
  });

  it("answers each phone at once", async () => {
    const { nimble, heard, settle } = await opened();
    const [first, second] = [nimble.connect(), nimble.connect()];
    second.write(1, Uint8Array.of(7));
    expect([first.read(0), second.read(1)]).toEqual([Uint8Array.of(1, 0), Uint8Array.of(2, 1)]);
    first.leave();
    await settle();
    expect(heard).toEqual([[2, 1, 7], "1 left"]);
  });

  it("turns a handler's exception into an ATT error, not a restart", async () => {
    const { nimble, engine } = await opened();
    expect(nimble.connect().write(0, new Uint8Array(0))).toBeUndefined();
    expect(engine.crashes).toEqual([]);
  });

  it("drops the older phone alone, and refuses what it still sends", async () => {
    const { nimble, connections, heard, settle } = await opened();
    const [older, newer] = [nimble.connect(), nimble.connect()];
    connections[0]?.close();
    expect([older.write(0, Uint8Array.of(1)), older.read(0)]).toEqual([undefined, undefined]);
    await settle();
    expect([older.isConnected(), newer.isConnected(), heard]).toEqual([false, true, []]);
  });

  it("goes quiet when closed, without a restart, and opens again on the same server", async () => {
    const { nimble, peripheral, open, heard, clock, restarts } = await opened();
    const phone = nimble.connect();
    peripheral.close();
    await clock.advance(60_000);
    expect([nimble.isAdvertising, phone.isConnected(), heard, restarts]).toEqual([false, false, [], []]);
    open();
    peripheral.close();
    expect(nimble.connect().read(0)).toEqual(Uint8Array.of(2, 0));
  });

  it("does not advertise if it was closed before the stack was ready", async () => {
    const { board, nimble, clock } = setUp();
    board.ble.open({ uuid: UUID, characteristics, deviceName: "A" }, () => expect.unreachable()).close();
    await clock.advance(60_000);
    expect(nimble.isAdvertising).toBe(false);
  });

  it("advertises again after a connection that failed", async () => {
    const { nimble, clock } = await opened();
    nimble.failConnection();
    await clock.advance(3000);
    expect(nimble.isAdvertising).toBe(true);
  });
});
