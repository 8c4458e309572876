import type { Closeable, Wifi, WifiFailure, WifiListener, WifiNetwork } from "../device/core/board.js";
import { equalBytes } from "../protocol/bytes.js";
import type { WifiCredentials } from "../protocol/wifi-credentials.js";
import type { Home, Router } from "./home.js";
import type { PowerCycle } from "./power-cycle.js";

const SCAN_MS = 1600;
const SEARCH_MS = 1200;
const ADDRESS_MS = 600;
const FAILED_HANDSHAKE_MS = 4000;
const MISSED_BEACONS_MS = 6000;
const STATION_ADDRESS = "192.0.2.10";

/** A board's Wi-Fi station, among the routers of one home. */
export class WifiRadio implements Wifi {
  readonly #home: Home;
  readonly #cycle: PowerCycle;
  readonly #onChannel: (channel: number) => void;
  #joined: Router | undefined;
  #station: Closeable | undefined;
  #busyWith: object | undefined;

  /** `onChannel` hears where the one radio has to go, which takes the SoftAP along. */
  constructor(home: Home, cycle: PowerCycle, onChannel: (channel: number) => void) {
    this.#home = home;
    this.#cycle = cycle;
    this.#onChannel = onChannel;
  }

  get isLinkUp(): boolean {
    return this.#joined !== undefined && this.#home.routers.includes(this.#joined);
  }

  scan(maxNetworks: number, done: (networks: WifiNetwork[] | undefined) => void): Closeable {
    const release = this.#occupy();
    const timer = this.#cycle.setTimer(SCAN_MS, () => {
      release();
      const visible = this.#home.routers.filter((router) => !router.isHidden);
      done(this.#home.doScansFail ? undefined : visible.slice(0, maxNetworks).map(asNetwork));
    });
    return {
      close() {
        release();
        timer.close();
      },
    };
  }

  join({ ssid, passphrase }: WifiCredentials, listener: WifiListener): Closeable {
    const release = this.#occupy();
    this.leave();
    let stopWatching: (() => void) | undefined;
    const station: Closeable = {
      close: () => {
        release();
        step.close();
        stopWatching?.();
        if (this.#station === station) this.#joined = this.#station = undefined;
      },
    };
    const endAfter = (delayMs: number, failure: WifiFailure): void => {
      step.close();
      stopWatching?.();
      step = this.#cycle.setTimer(delayMs, () => {
        station.close();
        listener.onEnded(failure);
      });
    };
    const associate = (router: Router): void => {
      stopWatching = this.#home.onRouterRemoved(() => {
        if (!this.#home.routers.includes(router)) endAfter(MISSED_BEACONS_MS, "other");
      });
      step = this.#cycle.setTimer(ADDRESS_MS, () => {
        release();
        this.#joined = router;
        listener.onJoined({ ...asNetwork(router), address: STATION_ADDRESS });
      });
    };
    let step = this.#cycle.setTimer(SEARCH_MS, () => {
      const router = this.#home.routers.find((candidate) => equalBytes(candidate.ssid, ssid));
      if (!router) return endAfter(0, "not-found");
      this.#onChannel(router.channel);
      if (equalBytes(router.passphrase, passphrase)) associate(router);
      else endAfter(FAILED_HANDSHAKE_MS, "auth");
    });
    this.#station = station;
    return station;
  }

  leave(): void {
    this.#station?.close();
  }

  /** The chip's driver refuses to scan and join at once, so a firmware that tries has a bug. */
  #occupy(): () => void {
    if (this.#busyWith) throw new Error("The radio is already scanning or joining");
    const claim = {};
    this.#busyWith = claim;
    return () => {
      if (this.#busyWith === claim) this.#busyWith = undefined;
    };
  }
}

function asNetwork({ ssid, bssid, channel, rssiDbm, authMode }: Router): WifiNetwork {
  return { ssid, bssid, channel, rssiDbm, authMode };
}
