import type { WifiCredentials } from "../../../protocol/wifi-credentials.js";
import type { Clock, Closeable, WifiFailure, WifiLink, WifiListener } from "../board.js";
import type { Station } from "./station.js";

/** Joining can take the SoftAP to another channel, so the answer to the phone leaves first. */
const START_DELAY_MS = 1000;
const ATTEMPTS = 3;
/** Phones set no limit and poll every 5 s, so they learn the outcome within 30 s. */
const DEADLINE_MS = 24_000;

/** After a success it takes over the link, and hears when that ends. */
export interface TrialListener extends WifiListener {
  onTrialJoined(credentials: WifiCredentials): void;
  onTrialFailed(): void;
}

/** Finds out whether new credentials work. The outcome stays readable. */
export class Trial implements WifiListener, Closeable {
  link: WifiLink | undefined;
  failure: "auth" | "not-found" | undefined;
  readonly #station: Station;
  readonly #credentials: WifiCredentials;
  readonly #listener: TrialListener;
  readonly #start: Closeable;
  readonly #deadline: Closeable;
  #failedAttempts = 0;
  #wasRefused = false;

  constructor(station: Station, clock: Clock, credentials: WifiCredentials, listener: TrialListener) {
    this.#station = station;
    this.#credentials = credentials;
    this.#listener = listener;
    this.#start = clock.setTimer(START_DELAY_MS, () => station.join(credentials, this));
    this.#deadline = clock.setTimer(DEADLINE_MS, () => this.fail());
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

  onEnded(failure: WifiFailure): void {
    // One refusal shows that the network is there, however the other attempts end.
    if (failure === "auth") this.#wasRefused = true;
    if (++this.#failedAttempts < ATTEMPTS) this.#station.join(this.#credentials, this);
    else this.fail();
  }

  private fail(): void {
    this.close();
    this.#station.leave();
    this.failure = this.#wasRefused ? "auth" : "not-found";
    this.#listener.onTrialFailed();
  }
}
