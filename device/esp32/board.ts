import config from "mc/config";
import { NvsKey } from "../../protocol/nvs-keys.js";
import type { BlePeripheral, Board } from "../core/board.js";
import { accessPoint } from "./access-point.js";
import openBle from "./ble.js";
import { clock } from "./clock.js";
import { crypto } from "./crypto.js";
import { catchFaults, restart, startWatchdog } from "./faults.js";
import { HttpClient } from "./internet/http-client.js";
import { askTime } from "./internet/sntp.js";
import { openMeters } from "./meters/meters.js";
import { freeHeapBytes, stationMac } from "./native.js";
import { openNvs } from "./nvs.js";
import { openPanel } from "./panel.js";
import { openPartition } from "./partition.js";
import { setUpRadio, whileRadioIsAwake } from "./radio.js";
import { recallReset } from "./reset.js";
import { openSerial, reportError } from "./serial.js";
import { Station } from "./station.js";
import { openSlots } from "./update/slots.js";

/** For a build that has left BLE out. */
const NO_BLE: BlePeripheral = Object.freeze({
  open() {
    reportError("this firmware was built without BLE: flash the board with --transport softap");
    return { close() {} };
  },
});

export function createBoard(): Board {
  const { resetReason, rtc } = recallReset();
  const serial = openSerial();
  catchFaults();
  const nvs = openNvs();
  const http = new HttpClient(() => nvs.getBlob(NvsKey.rootCertificate));
  const wifi = new Station();
  setUpRadio(config.country);
  return {
    mac: new Uint8Array(stationMac()),
    firmware: { version: config.version, builtAtUnixS: config.builtAtUnixS },
    resetReason,
    rtc,
    clock,
    crypto,
    nvs,
    journalFlash: openPartition("journal"),
    slots: openSlots(),
    wifi,
    accessPoint,
    ble: openBle ? openBle() : NO_BLE,
    internet: { request: whileRadioIsAwake((request, done) => http.request(request, done)), askTime },
    serial,
    panel: openPanel(nvs),
    meters: openMeters(nvs),
    heap: () => ({ freeBytes: freeHeapBytes(false), lowestFreeBytes: freeHeapBytes(true) }),
    feedWatchdog: startWatchdog(),
    restart: () => restart(true),
  };
}
