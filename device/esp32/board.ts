import config from "mc/config";
import { NvsKey } from "../../protocol/nvs-keys.js";
import type { Board } from "../core/board.js";
import { accessPoint } from "./access-point.js";
import { Ble } from "./ble.js";
import { clock } from "./clock.js";
import { crypto } from "./crypto.js";
import { catchFaults, restart, startWatchdog } from "./faults.js";
import { HttpClient } from "./internet/http-client.js";
import { askTime } from "./internet/sntp.js";
import { openJournalFlash } from "./journal-flash.js";
import { stationMac, takeWarmStart } from "./native.js";
import { openNvs } from "./nvs.js";
import { openPanel } from "./panel.js";
import { openSerial } from "./serial.js";
import { Station } from "./station.js";

export function createBoard(): Board {
  const serial = openSerial();
  catchFaults();
  const nvs = openNvs();
  const http = new HttpClient(() => nvs.getBlob(NvsKey.rootCertificate));
  return {
    mac: new Uint8Array(stationMac()),
    firmware: { version: config.version, builtAtUnixS: config.builtAtUnixS },
    isWarmStart: takeWarmStart(),
    clock,
    crypto,
    nvs,
    journalFlash: openJournalFlash(),
    wifi: new Station(),
    accessPoint,
    ble: new Ble(),
    internet: { request: (request, done) => http.request(request, done), askTime },
    serial,
    panel: openPanel(nvs),
    feedWatchdog: startWatchdog(),
    restart: () => restart(true),
  };
}
