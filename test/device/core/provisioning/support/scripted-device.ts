import { randomBytes } from "node:crypto";
import { findBleDevice } from "../../../../../client/provisioning/ble-transport.js";
import { SoftApTransport } from "../../../../../client/provisioning/softap-transport.js";
import type { Wifi, WifiListener } from "../../../../../device/core/board.js";
import { Network } from "../../../../../device/core/network/network.js";
import type { Transport } from "../../../../../protocol/identity.js";
import { BleController } from "../../../../../simulator/ble/ble-controller.js";
import { VirtualPhone } from "../../../../../simulator/ble/virtual-phone.js";
import { bootFromFlash } from "../../../../../simulator/chip/boot.js";
import { preparedFlash } from "../../../../../simulator/chip/prepared-flash.js";
import { nodeCrypto } from "../../../../../simulator/node-crypto.js";
import { SoftAp } from "../../../../../simulator/softap/soft-ap.js";
import { VirtualClock } from "../../../../../simulator/virtual-clock.js";
import { IDENTITY } from "./house.js";
import { type AccessPoint, bytes, type Step, type Transcript, utf8 } from "./vectors.js";

const asNetwork = ({ ssid, bssid, channel, rssi, auth }: AccessPoint) => ({
  ssid: bytes(ssid),
  bssid: bytes(bssid),
  channel,
  rssiDbm: rssi,
  authMode: auth,
});

/** The firmware's network code with a transcript's random values, and a Wi-Fi driver that does as it is told. */
export async function scriptedDevice(
  { security, device }: Pick<Transcript, "security" | "device">,
  transport: Transport = "ble",
  driver: Partial<Wifi> = {},
) {
  const clock = new VirtualClock(0);
  const identity = { ...IDENTITY, security, transport, activationToken: device.pop ?? device.password ?? "" };
  const scripted = [device.privateKey, device.random, device.salt, device.b, device.nonce?.slice(0, 16)];
  const draws = scripted.filter((draw) => draw !== undefined).map(bytes);
  const drawnLengths: number[] = [];
  const random = (length: number) => {
    drawnLengths.push(length);
    const index = draws.findIndex((draw) => draw.length === length);
    return index < 0 ? randomBytes(length) : draws.splice(index, 1)[0];
  };
  let attempt: WifiListener | undefined;
  const wifi: Wifi = {
    scan: (_most, done) => clock.schedule(0, () => done((device.accessPoints ?? []).map(asNetwork))),
    join(_credentials, listener) {
      attempt = listener;
      return { close: () => (attempt = undefined) };
    },
    ...driver,
  };
  const booted = bootFromFlash(preparedFlash(undefined, { journalBytes: 4096 }));
  if ("failure" in booted) throw new Error(booted.failure);
  const board = {
    clock: { ticksMs: clock.nowMs, setTimer: clock.schedule.bind(clock) },
    crypto: nodeCrypto(random),
    nvs: booted.nvs,
    wifi,
    ble: new BleController(clock),
    accessPoint: new SoftAp(clock),
    serial: { writeLine() {}, listen() {} },
  };
  const listener = { onOnline() {}, onOffline() {}, onStateChange() {}, onProvisioned() {} };
  new Network(board, identity, listener, [{ name: "custom-data", answer: () => utf8("SUCCESS") }]).start();
  await clock.advanceUntil(() => Boolean(board.ble.advertisement ?? board.accessPoint.network), 60_000);

  /** Brings the station into the state that a step needs. */
  async function reach(wifiState: Step["wifi"]) {
    if (!wifiState) return;
    if (!attempt) await clock.advance(1000);
    const { state, attemptsRemaining } = wifiState;
    if (state === "connected") attempt?.onJoined({ ...asNetwork(wifiState), address: wifiState.ip });
    else if (attemptsRemaining) attempt?.onEnded("auth");
    else if (state !== "connecting") while (attempt) attempt.onEnded(state === "authError" ? "auth" : "not-found");
  }

  const link =
    transport === "ble"
      ? await findBleDevice(new VirtualPhone(board.ble, { mtu: 23, oneWayMs: 0 }), identity.name)
      : new SoftApTransport("board.invalid", board.accessPoint.fetch);
  return { clock, link, reach, drawnLengths };
}
