import type { UpdateFailure } from "../../../protocol/api/updates.js";
import { messageOf } from "../../../protocol/errors.js";
import type { UpdateEvent } from "../../../protocol/update-event.js";
import { UpdateKey, type UpdateManifest } from "../../../protocol/update-manifest.js";
import type { Board } from "../board.js";
import { ATTEMPT_FORMAT, type Attempt, afterFailure, endOfTrial, readAttempt } from "./attempt.js";
import type { Slots } from "./slots.js";
import { bootSpareOnce, holdsImage, writePiece } from "./spare-slot.js";
import { Trial } from "./trial.js";
import type { UpdateHost } from "./update-host.js";

/** A cut download goes on from a multiple of this. */
const CHECKPOINT_BYTES = 0x8000;

/** Every change that an update makes to flash, in an order that a power cut may end anywhere. */
export class Installer {
  attempt: Attempt | undefined;
  trial: Trial | undefined;
  /** The attempt as it stands if the server turns out to be within reach, so that it was the image that failed. */
  unlessOutage: Attempt | undefined;
  /** This boot followed a trial, or is one. */
  readonly hasNews: boolean;
  readonly #board: Board;
  readonly #slots: Slots;

  constructor(board: Board, slots: Slots) {
    this.#board = board;
    this.#slots = slots;
    const attempt = readAttempt(board.nvs);
    this.attempt = attempt;
    this.hasNews = attempt?.phase === "trial";
    const own = this.hasNews && attempt?.slot === slots.running ? attempt : undefined;
    if (attempt && this.hasNews && !own) this.noteRollback(attempt);
    if (slots.isConfirmed()) {
      if (own) this.noteInstalled(own);
      return;
    }
    this.trial = new Trial(board.clock, own?.expected, (failure) => this.endTrial(own, failure));
    // A second boot means that the bootloader did not roll back.
    if (own?.hasBooted) this.endTrial(own, endOfTrial(own, board.resetReason));
    else if (own) this.save({ ...own, hasBooted: true, verdict: undefined });
  }

  get floor(): number {
    return Math.max(this.#board.nvs.getUint32(UpdateKey.floor) ?? 0, this.attempt?.release ?? 0);
  }

  accept({ release, size, sha256, without }: UpdateManifest, expected: readonly string[]): void {
    const format = ATTEMPT_FORMAT;
    this.advance({ format, release, size, sha256, without, expected, phase: "downloading", bytes: 0, strikes: 0 });
    this.succeeds(() => this.#board.nvs.setUint32(UpdateKey.floor, release));
  }

  /** Gives false if the flash did not take it. */
  write(attempt: Attempt, piece: Uint8Array): boolean {
    const isWritten = this.succeeds(() => writePiece(this.#slots, attempt.bytes, piece));
    const bytes = attempt.bytes + piece.length;
    if (!isWritten) this.advance(afterFailure(attempt, "flash"));
    else if (bytes === attempt.size) this.advance({ ...attempt, bytes, phase: "ready" });
    else if (bytes % CHECKPOINT_BYTES) this.attempt = { ...attempt, bytes };
    else this.save({ ...attempt, bytes });
    return isWritten;
  }

  /** Restarts into the new image, or else tells the server why not. */
  install(attempt: Attempt, working: readonly string[], host: UpdateHost): void {
    const slots = this.#slots;
    const expected = working.filter((property) => !attempt.without.includes(property));
    const slot = 1 - slots.running;
    let isSound = false;
    this.succeeds(() => {
      isSound = holdsImage(slots, attempt);
    });
    if (!isSound) this.advance(afterFailure(attempt, "hash"));
    // Without this record, no boot would know what to check or what went wrong.
    else if (!this.advance({ ...attempt, phase: "trial", slot, expected, hasBooted: false, verdict: undefined })) {
      this.advance(afterFailure(attempt, "flash"));
    } else if (this.succeeds(() => bootSpareOnce(slots))) {
      this.#board.restart();
      return;
    } else this.advance(afterFailure(attempt, "no-boot"));
    host.checkIn();
  }

  /** The old image has done what the new one could not. Gives true if that was still in doubt. */
  blameImage(): boolean {
    const blamed = this.unlessOutage;
    this.unlessOutage = undefined;
    if (blamed) this.advance(blamed);
    return blamed !== undefined;
  }

  print(event: UpdateEvent | { event: "error"; message: string }): void {
    this.#board.serial.writeLine(JSON.stringify(event));
  }

  show(): void {
    if (!this.attempt) return;
    const { release, phase, failure } = this.attempt;
    this.print({ event: "update", release, slot: this.#slots.running, phase, reason: failure });
  }

  private noteRollback(attempt: Attempt): void {
    const failure = endOfTrial(attempt, this.#board.resetReason);
    const mayBeOutage = failure === "silent" || failure === "updater";
    this.save(afterFailure(attempt, mayBeOutage ? "outage" : failure));
    if (mayBeOutage) this.unlessOutage = afterFailure(attempt, failure);
  }

  private noteInstalled(attempt: Attempt): void {
    this.save({ ...attempt, phase: "installed", failure: undefined, expected: [] });
  }

  private endTrial(own: Attempt | undefined, judged: UpdateFailure | undefined): void {
    const { trial } = this;
    const confirm = (): boolean => this.succeeds(() => this.#slots.confirm());
    trial?.close();
    const failure = judged ?? (confirm() ? undefined : "flash");
    if (failure && own) this.save({ ...own, hasBooted: true, verdict: failure });
    if (failure && this.succeeds(() => this.#slots.reject())) {
      this.#board.clock.setTimer(0, () => this.#board.restart());
      return;
    }
    // With nothing to go back to, a poor image is better than a restart loop.
    if (failure) confirm();
    this.trial = undefined;
    if (!own) return;
    this.noteInstalled(own);
    this.show();
    trial?.host?.checkIn();
  }

  private advance(attempt: Attempt): boolean {
    const isSaved = this.save(attempt);
    this.show();
    return isSaved;
  }

  private save(attempt: Attempt): boolean {
    this.attempt = attempt;
    return this.succeeds(() => this.#board.nvs.setString(UpdateKey.attempt, JSON.stringify(attempt)));
  }

  /** An exception would restart the chip, and a worn sector would do so for ever. */
  private succeeds(work: () => void): boolean {
    try {
      work();
      return true;
    } catch (error) {
      this.print({ event: "error", message: `update: ${messageOf(error)}` });
      return false;
    }
  }
}
