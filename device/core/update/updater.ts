import type { UpdateOffer, UpdateReport } from "../../../protocol/api/updates.js";
import {
  keyIdOf,
  MAX_SIGNED_MANIFEST_BYTES,
  ROLLBACK_BOOTLOADER_VERSION,
  UpdateKey,
} from "../../../protocol/update-manifest.js";
import type { Board, Closeable, HttpAnswer, HttpFailure } from "../board.js";
import type { Attempt } from "./attempt.js";
import { Installer } from "./installer.js";
import { openManifest, refusalOf, roomIn } from "./signed-manifest.js";
import type { Slots } from "./slots.js";
import type { UpdateHost } from "./update-host.js";

const REQUEST_DEADLINE_MS = 60_000;
const LARGEST_PIECE_BYTES = 4096;
const SMALLEST_PIECE_BYTES = 512;
const RETRY_MS = 15_000;
/** After this many in a row, a download waits for the next upload's answer. */
const MAX_UNANSWERED = 6;
/** By then a boot has heard from its sensors, and from a server that is within reach. */
const SETTLED_AFTER_MS = 120_000;
/** A trial is bound to fail while samples do not get through, unless the update is the cure. So it waits this long. */
const LONGEST_HOLD_MS = 86_400_000;

/** Tells the server how updates stand, and fetches what the server offers. It takes turns with the uploader. */
export class Updater {
  readonly #board: Board;
  readonly #slots: Slots;
  readonly #installer: Installer;
  readonly #key: Uint8Array | undefined;
  #host: UpdateHost | undefined;
  /** The release in the last answer, for as long as fetching it gets anywhere. */
  #offered: number | undefined;
  #refused: UpdateReport["refused"];
  #unanswered = 0;
  #pieceBytes = LARGEST_PIECE_BYTES;
  #isResting = false;
  #isSettled = false;
  /** Kept for as long as samples are not known to get through. */
  #holdTimer: Closeable | undefined;
  #isHolding = false;

  /** Make it before anything else that could fail: a new image's trial starts here. */
  constructor(board: Board, slots: Slots) {
    this.#board = board;
    this.#slots = slots;
    this.#installer = new Installer(board, slots);
    this.#key = board.nvs.getBlob(UpdateKey.publicKey);
    board.clock.setTimer(SETTLED_AFTER_MS, () => {
      this.#isSettled = true;
    });
    this.setStuck(true);
  }

  get isOnTrial(): boolean {
    return this.#installer.trial !== undefined;
  }

  start(host: UpdateHost): void {
    const { trial, hasNews } = this.#installer;
    this.#host = host;
    if (trial) trial.host = host;
    this.#installer.show();
    if (hasNews || trial) host.checkIn();
  }

  /** `hasFailed`: a request has, since the last one that was acknowledged. */
  toJsonField(hasFailed: boolean): string {
    const installer = this.#installer;
    // Only an old image that gets through at its first go shows that the new one could have.
    if (hasFailed || this.#isSettled) installer.unlessOutage = undefined;
    const { attempt } = installer;
    const report: UpdateReport = {
      chip: this.#slots.chip,
      virtual: this.#slots.isVirtual || undefined,
      room: roomIn(this.#slots),
      key: this.#key && keyIdOf(this.#key),
      oldBootloader: !this.canRollBack || undefined,
      floor: installer.floor,
      progress: attempt && {
        release: attempt.release,
        // The server counts a device that is ready as on trial.
        phase: attempt.phase === "ready" && this.#isHolding ? "downloading" : attempt.phase,
        bytes: attempt.bytes,
        failure: attempt.failure,
      },
      refused: this.#refused,
    };
    return `,"update":${JSON.stringify(report)}`;
  }

  /** `waiting` is how many samples the journal holds. */
  onAcknowledged(answerBody: string, samples: number, waiting: number): void {
    const installer = this.#installer;
    const wasHolding = this.#isHolding;
    this.setStuck(!samples && waiting > 0);
    const hasBlamed = samples > 0 && installer.blameImage();
    const hasNews = hasBlamed || (wasHolding && !this.#isHolding && installer.attempt?.phase === "ready");
    if (hasNews) this.#board.clock.setTimer(0, () => this.#host?.checkIn());
    if (installer.trial) {
      if (samples) installer.trial.onSamplesAcknowledged();
      return;
    }
    const offer: Partial<UpdateOffer> | undefined = JSON.parse(answerBody).update;
    const release = offer?.release;
    const isWelcome = this.canRollBack && Number.isSafeInteger(release) && release !== this.#refused?.release;
    this.#offered = isWelcome ? release : undefined;
    this.#unanswered = 0;
    this.#pieceBytes = LARGEST_PIECE_BYTES;
    if (offer?.install && !hasNews && !this.#isHolding) this.#board.clock.setTimer(0, () => this.installIfReady());
  }

  /** Gives undefined if there is nothing to fetch. Closing abandons the request. */
  takeTurn(done: () => void): Closeable | undefined {
    const { attempt, trial } = this.#installer;
    const key = this.#key;
    if (!key) return undefined;
    if (trial) {
      if (!trial.wantsManifest || !attempt) return undefined;
      trial.wantsManifest = false;
      return this.fetch(`${attempt.release}/manifest`, 0, MAX_SIGNED_MANIFEST_BYTES, done, (signed) => {
        if (typeof openManifest(signed, key, this.#slots) !== "string") trial.onManifestOpened();
      });
    }
    const release = this.#offered;
    if (release === undefined || this.#isResting) return undefined;
    if (release !== attempt?.release) {
      const path = `${release}/manifest`;
      return this.fetch(path, 0, MAX_SIGNED_MANIFEST_BYTES, done, (signed) => this.consider(release, signed, key));
    }
    return attempt.phase === "downloading" ? this.fetchPiece(attempt, done) : undefined;
  }

  private get canRollBack(): boolean {
    return this.#slots.bootloaderVersion >= ROLLBACK_BOOTLOADER_VERSION;
  }

  private setStuck(isStuck: boolean): void {
    if (isStuck === (this.#holdTimer !== undefined)) return;
    const release = (): void => {
      this.#isHolding = false;
    };
    this.#holdTimer?.close();
    this.#holdTimer = isStuck ? this.#board.clock.setTimer(LONGEST_HOLD_MS, release) : undefined;
    this.#isHolding = isStuck;
  }

  private consider(release: number, signed: Uint8Array, key: Uint8Array): void {
    const host = this.#host as UpdateHost;
    const installer = this.#installer;
    const manifest = openManifest(signed, key, this.#slots);
    let reason = typeof manifest === "string" ? manifest : undefined;
    if (typeof manifest !== "string") {
      reason =
        manifest.release === release ? refusalOf(manifest, this.#slots, host.deviceType, installer.floor) : "replayed";
      if (!reason) installer.accept(manifest, host.workingProperties());
    }
    this.#refused = reason && { release, reason };
    if (!reason) return;
    this.#offered = undefined;
    installer.print({ event: "update", release, slot: this.#slots.running, phase: "refused", reason });
    host.checkIn();
  }

  private fetchPiece(attempt: Attempt, done: () => void): Closeable {
    const { release, bytes: offset, size } = attempt;
    const length = Math.min(this.#pieceBytes - (offset % this.#pieceBytes), size - offset);
    return this.fetch(`${release}/image`, offset, length, done, (piece) => {
      if (piece.length !== length || !this.#installer.write(attempt, piece)) this.#offered = undefined;
      // The server has the last word, so a roll-out that was stopped meanwhile restarts nothing.
      if (this.#installer.attempt?.phase === "ready") this.#host?.checkIn();
    });
  }

  private installIfReady(): void {
    const { attempt } = this.#installer;
    const host = this.#host;
    if (!host || attempt?.phase !== "ready" || attempt.release !== this.#offered) return;
    const working = host.workingProperties();
    const earlier = this.#isSettled ? [] : attempt.expected.filter((property) => !working.includes(property));
    this.#offered = undefined;
    this.#installer.install(attempt, working.concat(earlier), host);
  }

  private fetch(path: string, offset: number, length: number, done: () => void, use: (bytes: Uint8Array) => void) {
    const { clock, internet } = this.#board;
    const close = (): void => {
      deadline.close();
      request.close();
    };
    const finish = (result: HttpAnswer | HttpFailure): void => {
      close();
      if (typeof result !== "string" && result.status === 206 && result.bytes) {
        this.#unanswered = 0;
        use(result.bytes);
      } else this.onFailure(path, result);
      done();
    };
    const deadline = clock.setTimer(REQUEST_DEADLINE_MS, () => finish("no answer in time"));
    const address = (this.#host as UpdateHost).addressOf(`/device/updates/${path}`);
    const request = internet.request({ ...address, method: "GET", rangeStart: offset, maxAnswerBytes: length }, finish);
    return { close };
  }

  private onFailure(path: string, result: HttpAnswer | HttpFailure): void {
    const isUnanswered = typeof result === "string";
    const message = `/device/updates/${path}: ${isUnanswered ? result : `status ${result.status}`}`;
    this.#installer.print({ event: "error", message });
    if (!isUnanswered || ++this.#unanswered >= MAX_UNANSWERED) {
      this.#offered = undefined;
      return;
    }
    // Some paths swallow large packets.
    if (this.#unanswered > 1) this.#pieceBytes = Math.max(SMALLEST_PIECE_BYTES, this.#pieceBytes / 2);
    this.#isResting = true;
    this.#board.clock.setTimer(RETRY_MS, () => {
      this.#isResting = false;
      this.#host?.offerTurn();
    });
  }
}
