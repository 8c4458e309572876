import type { UpdateFailure } from "../../../protocol/api/updates.js";
import type { Clock, Closeable } from "../board.js";
import type { UpdateHost } from "./update-host.js";

export const TRIAL_MS = 600_000;
const LOOK_EVERY_MS = 5000;
/** Sooner than the uploader would by itself, so that an outage which ends late is not blamed on the image. */
const TRY_AGAIN_EVERY_MS = 60_000;

/** Watches a new image until it has proved itself, or its time is up. */
export class Trial {
  /** Absent for as long as the firmware has not got that far. The time runs all the same. */
  host: UpdateHost | undefined;
  /** True when the manifest is to be fetched now. An image that cannot do so could never be replaced. */
  wantsManifest = false;
  readonly #clock: Clock;
  readonly #end: (failure?: UpdateFailure) => void;
  #missing: readonly string[];
  #owesManifest: boolean;
  #hasUploaded = false;
  #passedMs = 0;
  #timer: Closeable;

  constructor(clock: Clock, expected: readonly string[] | undefined, end: (failure?: UpdateFailure) => void) {
    this.#clock = clock;
    this.#end = end;
    this.#missing = expected ?? [];
    this.#owesManifest = expected !== undefined;
    this.#timer = clock.setTimer(LOOK_EVERY_MS, () => this.look());
  }

  onSamplesAcknowledged(): void {
    this.#hasUploaded = true;
    this.wantsManifest = this.#owesManifest;
  }

  onManifestOpened(): void {
    this.#owesManifest = false;
    this.judge();
  }

  close(): void {
    this.#timer.close();
  }

  private look(): void {
    this.#passedMs += LOOK_EVERY_MS;
    this.#timer = this.#clock.setTimer(LOOK_EVERY_MS, () => this.look());
    if (this.judge()) return;
    // For a sensor that needs to warm up, and has a long interval.
    if (this.#passedMs === TRIAL_MS / 2 && this.#missing.length) this.host?.sampleAll();
    if (this.#passedMs % TRY_AGAIN_EVERY_MS === 0 && (!this.#hasUploaded || this.#owesManifest)) {
      this.wantsManifest = this.#hasUploaded;
      if (this.#hasUploaded) this.host?.offerTurn();
      else this.host?.checkIn();
    }
  }

  /** Gives true if that ended the trial. */
  private judge(): boolean {
    const working = this.host?.workingProperties() ?? [];
    this.#missing = this.#missing.filter((property) => !working.includes(property));
    let failure: UpdateFailure | undefined;
    if (!this.#hasUploaded) failure = "silent";
    else if (this.#missing.length) failure = "sensors";
    else if (this.#owesManifest) failure = "updater";
    if (failure && this.#passedMs < TRIAL_MS) return false;
    this.close();
    this.#end(failure);
    return true;
  }
}
