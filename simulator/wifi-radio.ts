import type { Closeable, Wifi, WifiFailure, WifiListener, WifiNetwork } from "../device/core/board.js";
import { distinctNetworks } from "../device/core/network/distinct-networks.js";
import { equalBytes } from "../protocol/bytes.js";
import type { WifiCredentials } from "../protocol/wifi-credentials.js";
import type { Home, LinkCure, Router } from "./home.js";
import type { PowerCycle } from "./power-cycle.js";

const SCAN_MS = 1600;
const SEARCH_MS = 1200;
const ADDRESS_MS = 600;
const FAILED_HANDSHAKE_MS = 4000;
const MISSED_BEACONS_MS = 6000;
const STATION_ADDRESS = "192.0.2.10";
const NO_HANDSHAKE_DBM = -88;
/** WPA, WPA2, WPA3 and their mixes. */
const PASSPHRASE_MODES = [2, 3, 4, 6, 7];

/** A board's Wi-Fi station, among the routers of one home. */
export class WifiRadio implements Wifi {
  readonly #home: Home;
  readonly #cycle: PowerCycle;
  readonly #onChannel: (channel: number) => void;
  /** The router that has taken the passphrase. */
  #associated: Router | undefined;
  #hasAddress = false;
  #awaitedCure: LinkCure | undefined;
  #station: Closeable | undefined;
  #busyWith: object | undefined;

  /** `onChannel` hears where the one radio has to go, which takes the SoftAP along. */
  constructor(home: Home, cycle: PowerCycle, onChannel: (channel: number) => void) {
    this.#home = home;
    this.#cycle = cycle;
    this.#onChannel = onChannel;
  }

  get isLinkUp(): boolean {
    return this.#hasAddress && this.signalDbm() !== undefined;
  }

  /** The link looks up, but carries nothing. */
  get isLinkDead(): boolean {
    return this.#awaitedCure !== undefined;
  }

  signalDbm(): number | undefined {
    const router = this.#associated;
    return router && this.#home.routers.includes(router) ? router.rssiDbm : undefined;
  }

  renewLease(): void {
    this.#cycle.setTimer(ADDRESS_MS, () => {
      if (this.#awaitedCure === "new-lease") this.#awaitedCure = undefined;
    });
  }

  scan(maxNetworks: number, done: (networks: WifiNetwork[] | undefined) => void): Closeable {
    const release = this.#occupy();
    const timer = this.#cycle.setTimer(SCAN_MS, () => {
      release();
      const visible = this.#home.routers.filter((router) => !router.isHidden).map(asNetwork);
      done(this.#home.doScansFail ? undefined : distinctNetworks(maxNetworks, () => visible.shift()));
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
        if (this.#station !== station) return;
        this.#associated = this.#station = this.#awaitedCure = undefined;
        this.#hasAddress = false;
      },
    };
    const endAfter = (delayMs: number, failure: WifiFailure, rssiDbm?: number): void => {
      step.close();
      stopWatching?.();
      step = this.#cycle.setTimer(delayMs, () => {
        station.close();
        listener.onEnded(failure, rssiDbm);
      });
    };
    const associate = (router: Router): void => {
      this.#associated = router;
      stopWatching = this.#home.watchLink({
        onRouterRemoved: () => {
          if (!this.#home.routers.includes(router)) endAfter(MISSED_BEACONS_MS, "other");
        },
        onLinkKilled: (cure) => {
          if (this.#awaitedCure !== "rejoin") this.#awaitedCure = cure;
        },
      });
      if (!router.givesLease) return;
      step = this.#cycle.setTimer(ADDRESS_MS, () => {
        release();
        this.#hasAddress = true;
        listener.onJoined({ ...asNetwork(router), address: STATION_ADDRESS });
      });
    };
    let step = this.#cycle.setTimer(SEARCH_MS, () => {
      const named = this.#home.routers.filter((candidate) => equalBytes(candidate.ssid, ssid));
      const router = named.find(({ authMode }) =>
        passphrase.length ? PASSPHRASE_MODES.includes(authMode) : !authMode,
      );
      if (!router) return endAfter(0, named.length ? "security" : "not-found");
      this.#onChannel(router.channel);
      if (equalBytes(router.passphrase, passphrase) && router.rssiDbm > NO_HANDSHAKE_DBM) associate(router);
      else endAfter(FAILED_HANDSHAKE_MS, "auth", router.rssiDbm);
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
