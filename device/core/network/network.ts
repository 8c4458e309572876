import type { DeviceState } from "../../../protocol/console.js";
import type { Identity } from "../../../protocol/identity.js";
import { NvsKey } from "../../../protocol/nvs-keys.js";
import { STANDARD_ENDPOINTS } from "../../../protocol/provisioning/endpoints.js";
import {
  decodeWifiCredentials,
  encodeWifiCredentials,
  type WifiCredentials,
} from "../../../protocol/wifi-credentials.js";
import type { Board, Closeable } from "../board.js";
import { consoleRefusal } from "../provisioning/console-transport.js";
import {
  type ApplicationEndpoint,
  Provisioning,
  type ProvisioningBoard,
  type ProvisioningOwner,
} from "../provisioning/provisioning.js";
import { Station } from "./station.js";
import { Trial, type TrialListener } from "./trial.js";

const FIRST_REJOIN_MS = 5000;
const LONGEST_REJOIN_MS = 60_000;
/** After this long without a join the router may have been replaced. */
const REOPEN_AFTER_MS = 1_800_000;

export type NetworkBoard = ProvisioningBoard & Pick<Board, "nvs" | "wifi" | "serial">;

/** Whether the stored network has led to the server. Only a network that never carried a heartbeat can be `missed`. */
export type ServerReach = "unknown" | "reached" | "missed";

export interface NetworkListener {
  /** New credentials have worked and are stored. `onOnline` follows. */
  onProvisioned(): void;
  onOnline(): void;
  onOffline(): void;
  onStateChange(state: DeviceState): void;
}

/** Keeps the device on the home's Wi-Fi, and opens provisioning whenever it needs a resident's help with that. */
export class Network implements TrialListener, ProvisioningOwner {
  readonly #board: NetworkBoard;
  readonly #identity: Identity;
  readonly #listener: NetworkListener;
  readonly #endpoints: readonly ApplicationEndpoint[];
  readonly #station: Station;
  #stored: WifiCredentials | undefined;
  #state: DeviceState;
  #provisioning: Provisioning | undefined;
  #trial: Trial | undefined;
  #rejoinDelayMs = FIRST_REJOIN_MS;
  #rejoinTimer: Closeable | undefined;
  #reopenTimer: Closeable | undefined;
  #serverReach: ServerReach = "unknown";

  constructor(
    board: NetworkBoard,
    identity: Identity,
    listener: NetworkListener,
    endpoints: readonly ApplicationEndpoint[] = [],
  ) {
    this.#board = board;
    this.#identity = identity;
    this.#listener = listener;
    this.#endpoints = endpoints;
    this.#station = new Station(board.wifi, board.clock);
    this.#stored = decodeWifiCredentials(board.nvs.getBlob(NvsKey.wifi));
    this.#state = this.#stored ? "joining" : "waiting";
  }

  get isProvisioned(): boolean {
    return this.#stored !== undefined;
  }

  get isOnline(): boolean {
    return this.#state === "online";
  }

  get state(): DeviceState {
    return this.#state;
  }

  /** The router's signal, while the device is online. */
  get signalDbm(): number | undefined {
    return this.isOnline ? this.#station.signalDbm : undefined;
  }

  get serverReach(): ServerReach {
    return this.#serverReach;
  }

  start(): void {
    if (this.#stored) {
      this.reopenLater();
      this.joinStored();
    } else this.openProvisioning();
  }

  forgetWifi(): void {
    this.#board.nvs.delete(NvsKey.wifi);
    this.#stored = undefined;
    this.#serverReach = "unknown";
    this.onFinished();
    this.stopJoining();
    this.openProvisioning();
    this.enter("waiting");
  }

  /** Does nothing unless the device is online, which it stays. */
  renewLease(): void {
    if (this.isOnline) this.#board.wifi.renewLease();
  }

  /** Leaves the network, and joins the strongest access point of its name. Does nothing unless the device is online. */
  rejoin(): void {
    if (!this.isOnline) return;
    this.reopenLater();
    this.joinStored();
    this.enter("joining");
  }

  /** The API itself has answered, if only with a refusal. */
  onServerReached(): void {
    if (this.#serverReach === "missed" && !this.#trial) this.#provisioning?.finishSoon();
    this.#serverReach = "reached";
  }

  /** A request got no answer, or not the API's. On a network that never carried a heartbeat, set-up stays open or opens again. */
  onServerMissed(): void {
    if (!this.isOnline || this.#board.nvs.getUint32(NvsKey.heartbeatAcknowledged)) return;
    this.#serverReach = "missed";
    this.openProvisioning();
  }

  /** Answers a provisioning request. Gives false for a line that is none. */
  handleConsoleLine(line: string): boolean {
    const [endpoint = "", sessionId, hex] = line.trim().split(" ", 3);
    if (!STANDARD_ENDPOINTS.includes(endpoint) && !this.#endpoints.some(({ name }) => name === endpoint)) return false;
    const answer = this.#provisioning?.console.answer(endpoint, sessionId, hex);
    this.#board.serial.writeLine(answer ?? consoleRefusal("closed while the device has Wi-Fi: forget that first"));
    return true;
  }

  // The rest is what provisioning, a trial and the station call.

  tryCredentials(credentials: WifiCredentials): Trial {
    this.stopJoining();
    this.#trial = new Trial(this.#station, this.#board.clock, credentials, this);
    this.enter("joining");
    return this.#trial;
  }

  onFinished(): void {
    if (this.#serverReach === "missed") return;
    this.#provisioning?.close();
    this.#provisioning = undefined;
  }

  onTrialJoined(credentials: WifiCredentials): void {
    // One write, and only now: a power cut leaves the old network or the new one, never an untried one.
    this.#board.nvs.setBlob(NvsKey.wifi, encodeWifiCredentials(credentials));
    this.#stored = credentials;
    this.#serverReach = "unknown";
    this.#trial = undefined;
    this.#provisioning?.finishSoon();
    this.#listener.onProvisioned();
    this.goOnline();
  }

  onTrialFailed(): void {
    this.#trial = undefined;
    this.joinStored();
    this.enter("failing");
  }

  onJoined(): void {
    this.#provisioning?.onStoredNetworkJoined();
    this.goOnline();
  }

  onEnded(): void {
    const wasOnline = this.isOnline;
    if (wasOnline) this.reopenLater();
    this.#rejoinTimer = this.#board.clock.setTimer(this.#rejoinDelayMs, () => this.joinStored());
    this.#rejoinDelayMs = Math.min(2 * this.#rejoinDelayMs, LONGEST_REJOIN_MS);
    this.enter(wasOnline ? "joining" : "failing");
  }

  private joinStored(): void {
    if (this.#stored) this.#station.join(this.#stored, this);
  }

  private stopJoining(): void {
    this.#trial?.close();
    this.#rejoinTimer?.close();
    this.#trial = this.#rejoinTimer = undefined;
    this.#station.leave();
  }

  private goOnline(): void {
    this.#reopenTimer?.close();
    this.#reopenTimer = this.#rejoinTimer = undefined;
    this.#rejoinDelayMs = FIRST_REJOIN_MS;
    this.enter("online");
  }

  private reopenLater(): void {
    this.#reopenTimer?.close();
    this.#reopenTimer = this.#board.clock.setTimer(REOPEN_AFTER_MS, () => this.openProvisioning());
  }

  private openProvisioning(): void {
    this.#provisioning ??= new Provisioning(this.#board, this.#identity, this.#station, this, this.#endpoints);
  }

  private enter(state: DeviceState): void {
    if (state === this.#state) return;
    const wasOnline = this.isOnline;
    this.#state = state;
    this.#listener.onStateChange(state);
    if (state === "online") this.#listener.onOnline();
    else if (wasOnline) this.#listener.onOffline();
  }
}
