import WiFi from "wifi";
import type { WifiCredentials } from "../../protocol/wifi-credentials.js";
import type { Closeable, Wifi, WifiFailure, WifiListener, WifiNetwork } from "../core/board.js";
import { distinctNetworks } from "../core/network/distinct-networks.js";
import { setTimer } from "./clock.js";
import {
  endScan,
  joinedNetwork,
  leaveNetwork,
  listenToStation,
  nextScanned,
  StationEvent,
  startJoin,
  startScan,
} from "./native.js";

// Values of ESP-IDF's wifi_err_reason_t.
/** What the driver reports after our own `leaveNetwork`. */
const LEAVING_REASONS = Object.freeze([8, 36]);
const NOT_FOUND_REASONS = Object.freeze([201, 212]);
/** A failed handshake. */
const AUTH_REASONS = Object.freeze([14, 15, 202, 204]);
/** A cipher or a login that the two do not share; or, the last two, no access point of that name with a mode that fits. */
const SECURITY_REASONS = Object.freeze([18, 19, 20, 21, 22, 23, 24, 29, 210, 211]);
/** What the driver gives when it has heard nothing. */
const NO_SIGNAL_DBM = -128;

function restartDhcp(this: unknown): void {
  native("twomes_station_renew").call(this);
}

function failureOf(reason: number): WifiFailure {
  if (NOT_FOUND_REASONS.includes(reason)) return "not-found";
  if (SECURITY_REASONS.includes(reason)) return "security";
  return AUTH_REASONS.includes(reason) ? "auth" : "other";
}

function unpackNetwork(packed: ArrayBuffer): WifiNetwork {
  const view = new DataView(packed);
  return {
    bssid: new Uint8Array(packed, 0, 6),
    channel: view.getUint8(6),
    rssiDbm: view.getInt8(7),
    authMode: view.getUint8(8),
    ssid: new Uint8Array(packed, 9),
  };
}

function nextNetwork(): WifiNetwork | undefined {
  const packed = nextScanned();
  return packed && unpackNetwork(packed);
}

interface Scan {
  readonly maxNetworks: number;
  readonly done: (networks: WifiNetwork[] | undefined) => void;
}

interface Join {
  readonly listener: WifiListener;
  stage: "asked" | "associated" | "joined";
}

export class Station implements Wifi {
  #scan: Scan | undefined;
  #join: Join | undefined;

  /** Starts the radio, which stays on: the random generator needs it. */
  constructor() {
    WiFi.mode = WiFi.Mode.station;
    listenToStation((event, value) => {
      if (event === StationEvent.scanEnded) this.#finishScan(this.#scan, value === 0);
      else if (this.#join) this.#follow(this.#join, event, value);
    });
  }

  scan(maxNetworks: number, done: Scan["done"]): Closeable {
    const scan = { maxNetworks, done };
    this.#scan = scan;
    if (!startScan()) setTimer(0, () => this.#finishScan(scan, false));
    return { close: () => this.#stopScan(scan) };
  }

  join({ ssid, passphrase }: WifiCredentials, listener: WifiListener): Closeable {
    const join: Join = { listener, stage: "asked" };
    this.#join = join;
    if (!startJoin(ssid, passphrase)) setTimer(0, () => this.#fail(join, "other"));
    return { close: () => this.#leave(join) };
  }

  signalDbm(): number | undefined {
    const packed = joinedNetwork();
    return packed && unpackNetwork(packed).rssiDbm;
  }

  renewLease(): void {
    restartDhcp();
  }

  #finishScan(scan: Scan | undefined, hasWorked: boolean): void {
    if (!scan || scan !== this.#scan) return;
    const networks = hasWorked ? distinctNetworks(scan.maxNetworks, nextNetwork) : undefined;
    this.#stopScan(scan);
    scan.done(networks);
  }

  #stopScan(scan: Scan): void {
    if (scan !== this.#scan) return;
    this.#scan = undefined;
    endScan();
  }

  /** Events are queued, so those of the network just left may come after the next join was asked for. */
  #follow(join: Join, event: number, value: number): void {
    if (event === StationEvent.disconnected) {
      // The reason is the lowest byte, and the signal the next.
      const reason = value & 0xff;
      const signal = (value << 16) >> 24;
      const rssiDbm = signal < 0 && signal > NO_SIGNAL_DBM ? signal : undefined;
      if (join.stage === "asked" && LEAVING_REASONS.includes(reason)) return;
      const failure = join.stage === "joined" ? "other" : failureOf(reason);
      this.#fail(join, join.stage === "associated" && failure === "other" ? "no-address" : failure, rssiDbm);
    } else if (event === StationEvent.associated) {
      if (join.stage === "asked") join.stage = "associated";
    } else if (join.stage === "associated") {
      // Without one, the link is gone again and a disconnect follows.
      const packed = joinedNetwork();
      if (!packed) return;
      join.stage = "joined";
      const address = [0, 8, 16, 24].map((shift) => (value >>> shift) & 0xff).join(".");
      join.listener.onJoined({ ...unpackNetwork(packed), address });
    }
  }

  #fail(join: Join, failure: WifiFailure, rssiDbm?: number): void {
    if (join !== this.#join) return;
    // The event may be of an earlier join, and then the driver is still at this one.
    this.#leave(join);
    join.listener.onEnded(failure, rssiDbm);
  }

  #leave(join: Join): void {
    if (join !== this.#join) return;
    this.#join = undefined;
    leaveNetwork();
  }
}
