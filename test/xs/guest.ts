// Runs inside XS: the core, on a board whose crypto, internet, smart meter and console are the host's.
import type { BleConnectionListener, Board, Closeable } from "../../device/core/board.js";
import { startFirmware } from "../../device/core/firmware.js";
import { P1Reader } from "../../device/core/meters/p1-reader.js";
import { Scd4x } from "../../device/core/meters/scd4x.js";
import { fromHex, toHex } from "../../protocol/bytes.js";
import { readMeterSettings } from "../../protocol/meter-settings.js";
import { busWith, VirtualScd4x } from "../../simulator/meters/virtual-scd4x.js";

declare function issueCommand(question: ArrayBuffer): ArrayBuffer;

const SECTOR_BYTES = 4096;
const SECTORS = 6;

let nowMs = 0;
let timers: { dueMs: number; callback(): void }[] = [];
let acceptPhone: ((connection: Closeable) => BleConnectionListener) | undefined;
let phone: BleConnectionListener | undefined;
let endpoints: string[] = [];
let powerOn = (): void => undefined;

/** Bytes are joined natively, so that the chip's hardware costs next to no instructions here. */
function askHost(question: unknown[], ...parts: Uint8Array[]) {
  const head = new TextEncoder().encode(`${JSON.stringify([nowMs, ...question])}\n`);
  const bytes = new Uint8Array(parts.reduce((length, part) => length + part.length, head.length));
  [head, ...parts].reduce((offset, part) => {
    bytes.set(part, offset);
    return offset + part.length;
  }, 0);
  return new Uint8Array(issueCommand(bytes.buffer));
}

function setTimer(delayMs: number, callback: () => void) {
  const timer = { dueMs: nowMs + Math.ceil(delayMs), callback };
  timers.push(timer);
  const close = () => {
    timers = timers.filter((other) => other !== timer);
  };
  return { close };
}

function advanceTo(endMs: number) {
  for (;;) {
    const next = timers.reduce((first, timer) => (timer.dueMs < first.dueMs ? timer : first));
    if (next.dueMs > endMs) break;
    timers.splice(timers.indexOf(next), 1);
    nowMs = next.dueMs;
    next.callback();
  }
  nowMs = endMs;
}

function unused(): never {
  throw new Error("not part of this run");
}

function boot(settings: Record<string, string>, startUnixMs: number) {
  const nvs = new Map<string, never>(Object.entries(settings) as never);
  const get = (key: string) => nvs.get(key);
  const set = (key: string, value: never) => void nvs.set(key, value);
  const flash = new Uint8Array(SECTORS * SECTOR_BYTES).fill(0xff);
  const router = {
    ssid: fromHex("486f6d65") as Uint8Array,
    bssid: new Uint8Array(6),
    channel: 6,
    rssiDbm: -50,
    authMode: 3,
  };
  const bus = busWith(new VirtualScd4x(), () => startUnixMs + nowMs);
  const port = {
    open: (_: number, onData: (bytes: Uint8Array) => void) => setTimer(700, () => onData(askHost(["p1"]))),
  };
  const board: Board = {
    mac: new Uint8Array(6),
    firmware: { version: "xs", builtAtUnixS: 1_600_000_000 },
    clock: { ticksMs: () => nowMs | 0, setTimer },
    crypto: {
      randomBytes: (length) => askHost(["random", length]),
      sha256: (...parts) => askHost(["sha256"], ...parts),
      sha512: (...parts) => askHost(["sha512"], ...parts),
      aesEncryptor: (key) => (block) => askHost(["aes"], block, key),
      sealGcm: unused,
      openGcm: unused,
      modPow: unused,
    },
    nvs: {
      getString: get,
      getUint32: get,
      getBlob: get,
      setString: set,
      setUint32: set,
      setBlob: set,
      delete: (key) => nvs.delete(key),
    },
    journalFlash: {
      sectorBytes: SECTOR_BYTES,
      sectorCount: SECTORS,
      read: (offset, length) => flash.slice(offset, offset + length),
      write: (offset, bytes) =>
        flash.set(
          bytes.map((byte, index) => byte & (flash[offset + index] as number)),
          offset,
        ),
      eraseSector: (sector) => flash.fill(0xff, sector * SECTOR_BYTES, (sector + 1) * SECTOR_BYTES),
    },
    wifi: {
      signalDbm: () => router.rssiDbm,
      renewLease: () => undefined,
      scan: (_, done) => setTimer(100, () => done([router])),
      join: (_, listener) => setTimer(500, () => listener.onJoined({ ...router, address: "192.0.2.2" })),
    },
    accessPoint: { open: () => ({ close: () => undefined }) },
    ble: {
      open(service, accept) {
        endpoints = service.characteristics.map(({ description }) => description);
        acceptPhone = accept;
        const close = () => {
          acceptPhone = phone = undefined;
        };
        return { close };
      },
    },
    internet: {
      request: (request, done) =>
        setTimer(50, () => done(JSON.parse(new TextDecoder().decode(askHost(["http", request]))))),
      askTime: (_, done) => setTimer(20, () => done(startUnixMs + nowMs)),
    },
    meters: {
      p1: (uptime) => new P1Reader(port, uptime),
      scd4x: (uptime) => new Scd4x(bus, uptime, readMeterSettings(board.nvs)),
    },
    serial: { writeLine: (line) => !line.includes('"heartbeat"') && askHost(["line", line]), listen: () => undefined },
    panel: { watchButton: () => undefined },
    feedWatchdog: () => undefined,
    restart: () => setTimer(300, replug),
  };
  powerOn = () => startFirmware(board);
  powerOn();
}

function replug() {
  timers = [];
  powerOn();
}

/** A phone's write and read over BLE. */
function exchange(endpoint: string, requestHex: string) {
  phone ??= acceptPhone?.({ close: () => undefined });
  phone?.onWrite(endpoints.indexOf(endpoint), fromHex(requestHex) as Uint8Array);
  askHost(["answer", toHex(phone?.onRead(endpoints.indexOf(endpoint)) as Uint8Array)]);
}

Object.assign(globalThis, { boot, replug, advanceTo, exchange });
