import type { WifiCredentials } from "../../../protocol/wifi-credentials.js";
import type { Clock, Closeable, Wifi, WifiFailure, WifiLink, WifiListener, WifiNetwork } from "../board.js";

const MAX_NETWORKS = 16;
const SCAN_DEADLINE_MS = 10_000;
const JOIN_DEADLINE_MS = 30_000;

type ScanDone = (networks: WifiNetwork[] | undefined) => void;

/** Shares the one radio between scans and joins, and gives each a deadline. A join goes first; the scan follows it. */
export class Station implements WifiListener {
  readonly #wifi: Wifi;
  readonly #clock: Clock;
  #onScanned: ScanDone | undefined;
  #scan: Closeable | undefined;
  #listener: WifiListener | undefined;
  #link: Closeable | undefined;
  #isJoining = false;
  #deadline: Closeable | undefined;

  constructor(wifi: Wifi, clock: Clock) {
    this.#wifi = wifi;
    this.#clock = clock;
  }

  get signalDbm(): number | undefined {
    return this.#link && this.#wifi.signalDbm?.();
  }

  /** Takes over a scan that was asked for earlier. */
  scan(done: ScanDone): void {
    this.#onScanned = done;
    this.startWaitingScan();
  }

  cancelScan(): void {
    this.#onScanned = undefined;
    this.stopScan();
  }

  /** Leaves the present network first, without a word to its listener. */
  join(credentials: WifiCredentials, listener: WifiListener): void {
    this.stopScan();
    this.dropLink();
    this.#listener = listener;
    this.#isJoining = true;
    this.#deadline = this.#clock.setTimer(JOIN_DEADLINE_MS, () => this.onEnded("other"));
    this.#link = this.#wifi.join(credentials, this);
  }

  /** Gives the present link another listener. */
  handOver(listener: WifiListener): void {
    this.#listener = listener;
  }

  leave(): void {
    this.dropLink();
    this.startWaitingScan();
  }

  onJoined(link: WifiLink): void {
    this.endAttempt();
    this.#listener?.onJoined(link);
    this.startWaitingScan();
  }

  onEnded(failure: WifiFailure, rssiDbm?: number): void {
    const listener = this.#listener;
    this.dropLink();
    listener?.onEnded(failure, rssiDbm);
    this.startWaitingScan();
  }

  private dropLink(): void {
    this.endAttempt();
    this.#link?.close();
    this.#link = this.#listener = undefined;
  }

  private endAttempt(): void {
    if (this.#isJoining) this.#deadline?.close();
    this.#isJoining = false;
  }

  private startWaitingScan(): void {
    if (!this.#onScanned || this.#scan || this.#isJoining) return;
    this.#deadline = this.#clock.setTimer(SCAN_DEADLINE_MS, () => this.finishScan(undefined));
    this.#scan = this.#wifi.scan(MAX_NETWORKS, (networks) => this.finishScan(networks));
  }

  private finishScan(networks: WifiNetwork[] | undefined): void {
    const done = this.#onScanned;
    this.cancelScan();
    done?.(networks);
  }

  private stopScan(): void {
    if (!this.#scan) return;
    this.#deadline?.close();
    this.#scan.close();
    this.#scan = undefined;
  }
}
