import type { JoinFailure } from "../../../protocol/provisioning/join-failure.js";
import type { WifiCredentials } from "../../../protocol/wifi-credentials.js";
import type { Clock, Closeable, WifiFailure, WifiLink, WifiListener } from "../board.js";
import type { Station } from "./station.js";

/** Joining can take the SoftAP to another channel, so the answer to the phone leaves first. */
const START_DELAY_MS = 1000;
const ATTEMPTS = 3;
/** Phones set no limit and poll every 5 s, so they learn the outcome within 30 s. */
const DEADLINE_MS = 24_000;
/** From here down, lost frames make a right passphrase look wrong. */
const WEAK_SIGNAL_DBM = -85;
/** Attempts may end differently. The one that got furthest tells the most, and stands last here. */
const BY_PROGRESS: readonly JoinFailure[] = Object.freeze([
  "network-not-found",
  "unsupported-security",
  "weak-signal",
  "wrong-passphrase",
  "no-address",
]);

/** After a success it takes over the link, and hears when that ends. */
export interface TrialListener extends WifiListener {
  onTrialJoined(credentials: WifiCredentials): void;
  onTrialFailed(): void;
}

/** Finds out whether new credentials work. The outcome stays readable. */
export class Trial implements WifiListener, Closeable {
  link: WifiLink | undefined;
  failure: JoinFailure | undefined;
  readonly #station: Station;
  readonly #credentials: WifiCredentials;
  readonly #listener: TrialListener;
  readonly #start: Closeable;
  readonly #deadline: Closeable;
  #failedAttempts = 0;
  #cause: JoinFailure = "network-not-found";

  constructor(station: Station, clock: Clock, credentials: WifiCredentials, listener: TrialListener) {
    this.#station = station;
    this.#credentials = credentials;
    this.#listener = listener;
    this.#start = clock.setTimer(START_DELAY_MS, () => station.join(credentials, this));
    this.#deadline = clock.setTimer(DEADLINE_MS, () => this.onDeadline());
  }

  get ssid(): Uint8Array {
    return this.#credentials.ssid;
  }

  /** Undefined until an attempt has failed. */
  get attemptsLeft(): number | undefined {
    return this.#failedAttempts ? ATTEMPTS - this.#failedAttempts : undefined;
  }

  close(): void {
    this.#start.close();
    this.#deadline.close();
  }

  onJoined(link: WifiLink): void {
    this.close();
    this.link = link;
    this.#station.handOver(this.#listener);
    this.#listener.onTrialJoined(this.#credentials);
  }

  onEnded(failure: WifiFailure, rssiDbm?: number): void {
    this.note(failure, rssiDbm);
    if (++this.#failedAttempts < ATTEMPTS) this.#station.join(this.#credentials, this);
    else this.fail();
  }

  private onDeadline(): void {
    const { signalDbm } = this.#station;
    // The radio ends a search or a handshake by itself. Only for an address does it wait for ever.
    if (signalDbm !== undefined || !this.#failedAttempts) this.note("no-address", signalDbm);
    this.fail();
  }

  private note(failure: WifiFailure, rssiDbm = 0): void {
    let cause: JoinFailure = "network-not-found";
    // A closed network's mode does not fit an empty passphrase either.
    if (failure === "security")
      cause = this.#credentials.passphrase.length ? "unsupported-security" : "wrong-passphrase";
    else if (failure !== "not-found" && rssiDbm <= WEAK_SIGNAL_DBM) cause = "weak-signal";
    else if (failure === "auth") cause = "wrong-passphrase";
    else if (failure === "no-address") cause = failure;
    if (BY_PROGRESS.indexOf(cause) > BY_PROGRESS.indexOf(this.#cause)) this.#cause = cause;
  }

  private fail(): void {
    this.close();
    this.#station.leave();
    this.failure = this.#cause;
    this.#listener.onTrialFailed();
  }
}
