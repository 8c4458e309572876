import { bufferOf } from "./fake-crypto.js";
import type { FakeEngine } from "./fake-engine.js";

const [SCAN_ENDED, ASSOCIATED, GOT_ADDRESS, DISCONNECTED] = [0, 1, 2, 3];
const ASSOC_LEAVE = 8;

export function packNetwork(ssid: Uint8Array, rssiDbm = -50, authMode = 3) {
  return bufferOf(Buffer.concat([Buffer.of(2, 0, 0, 0, 0, 1, 11, rssiDbm, authMode), ssid]));
}

/** The SDK's `wifi` module and native/station.c. The test plays the driver. */
export class FakeRadio {
  mode = -5;
  accessPoint: { ssid: string; password?: string } | undefined;
  asked: { ssid: Uint8Array; passphrase: Uint8Array } | undefined;
  renewals = 0;
  isBusy = false;
  isScanning = false;
  scanned: ArrayBuffer[] = [];
  #isAssociated = false;
  #listener = (_event: number, _value: number): void => undefined;

  constructor(readonly engine: FakeEngine) {}

  finishScan(networks: ArrayBuffer[] | undefined) {
    this.scanned = networks ?? [];
    this.isScanning = false;
    this.#post(SCAN_ENDED, networks ? 0 : 1);
  }

  associate() {
    this.#isAssociated = true;
    this.#post(ASSOCIATED, 0);
  }

  giveAddress(...numbers: number[]) {
    this.#post(GOT_ADDRESS, Buffer.from(numbers).readInt32LE());
  }

  disconnect(reason: number, rssiDbm = -50) {
    this.#isAssociated = false;
    this.asked = undefined;
    this.#post(DISCONNECTED, reason | ((rssiDbm & 0xff) << 8));
  }

  readonly natives = {
    twomes_station_listen: (listener: (event: number, value: number) => void) => {
      if (this.mode < 0) throw new Error("there is no event loop before the radio starts");
      this.#listener = listener;
    },
    twomes_station_join: (ssid: Uint8Array, passphrase: Uint8Array) => {
      if (!this.isBusy) this.asked = { ssid, passphrase };
      return !this.isBusy;
    },
    twomes_station_leave: () => this.asked && this.disconnect(ASSOC_LEAVE),
    twomes_station_renew: () => void this.renewals++,
    twomes_station_network: () => (this.#isAssociated && this.asked ? packNetwork(this.asked.ssid) : undefined),
    twomes_scan_start: () => {
      this.isScanning = !this.isBusy;
      return this.isScanning;
    },
    twomes_scan_next: () => this.scanned.shift(),
    twomes_scan_end: () => {
      if (this.isScanning) this.finishScan(undefined);
      this.scanned = [];
    },
  };

  get modules() {
    const accessPoint = (options: { ssid: string; password?: string; station?: boolean }) => {
      if ("password" in options && `${options.password}`.length < 8) throw new Error("password too short");
      this.accessPoint = options;
      this.mode = options.station ? 3 : 2;
    };
    const set = (mode: number) => {
      this.mode = mode;
    };
    return { wifi: { default: Object.defineProperty({ Mode: { station: 1 }, accessPoint }, "mode", { set }) } };
  }

  #post(event: number, value: number) {
    this.engine.post(() => this.#listener(event, value));
  }
}
