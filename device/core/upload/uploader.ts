import type { DroppedSamples } from "../../../protocol/api/v1.js";
import type { ConsoleEvent } from "../../../protocol/console.js";
import { NvsKey } from "../../../protocol/nvs-keys.js";
import type { Board, Closeable } from "../board.js";
import type { Journal } from "../journal/journal.js";
import type { Uptime } from "../time/uptime.js";
import type { WallClock } from "../time/wall-clock.js";
import type { Updater } from "../update/updater.js";
import type { ApiSession, Failure } from "./api-session.js";
import { Batch, MAX_BATCH_SAMPLES } from "./batch.js";
import type { DroppedCounts } from "./dropped-counts.js";
import { UploadSchedule } from "./upload-schedule.js";

const BETWEEN_BATCHES_MS = 1000;
/** A server that refuses everything is broken, and the samples are not. So drops must be earned by an acceptance. */
const DROPS_PER_ACCEPTANCE = 16;

export interface UploaderParts {
  readonly board: Board;
  readonly uptime: Uptime;
  readonly clock: WallClock;
  readonly journal: Journal;
  readonly dropped: DroppedCounts;
  readonly updater: Updater | undefined;
  /** The position of the latest heartbeat in the journal. */
  readonly newestHeartbeat: number | undefined;
  takeHeartbeat(): void;
  report(event: ConsoleEvent): void;
  /** A request has ended, well or badly. */
  onRequestEnded(hasReachedServer: boolean): void;
}

/** Decides what to ask of the server next, and what its answer means for the journal. */
export class Uploader {
  /** The last request failed. */
  isFailing = false;
  readonly #parts: UploaderParts;
  readonly #api: ApiSession;
  readonly #schedule: UploadSchedule;
  #timer: Closeable | undefined;
  #isOnline = false;
  /** An installer is waiting to see a heartbeat. */
  #owesHeartbeat: boolean;
  #wasUnlinked = false;
  /** From the first batch of an upload until the last. */
  #isDraining = false;
  /** An upload ends at this position, for fast sensors never leave the journal empty. Set by its next batch. */
  #drainsUpTo: number | undefined;
  /** Someone asked for an upload before the network was up, and is spared the random wait. */
  #wasAskedOffline = false;
  #sendsNewestHeartbeat = false;
  #hasFreshProperties = false;
  #hasFreshToken = false;
  #maxSamples = MAX_BATCH_SAMPLES;
  #dropsAllowed = 0;
  #owesCheckIn = false;

  constructor(parts: UploaderParts, api: ApiSession) {
    this.#parts = parts;
    this.#api = api;
    this.#schedule = new UploadSchedule(parts.board, parts.uptime);
    this.#owesHeartbeat = !parts.board.nvs.getUint32(NvsKey.heartbeatAcknowledged);
  }

  setOnline(isOnline: boolean): void {
    if (isOnline === this.#isOnline) return;
    this.#isOnline = isOnline;
    const isAwaited = this.#owesHeartbeat || this.#wasAskedOffline;
    this.#wasAskedOffline = false;
    this.#drainsUpTo = undefined;
    if (isOnline) this.#schedule.reconnect(isAwaited, this.#isDraining || !this.#parts.clock.isKnown);
    else this.#api.abandon();
    this.arm();
  }

  /** Sends the newest heartbeat as soon as possible, ahead of any backlog, and counts the hours from now. */
  greet(): void {
    this.oweHeartbeat();
    this.#schedule.startHours();
    this.uploadNow();
  }

  uploadNow(): void {
    this.#wasAskedOffline = !this.#isOnline;
    this.#isDraining = true;
    this.#drainsUpTo = undefined;
    this.#schedule.hurry();
    this.arm();
  }

  /** An upload that is made even if no sample waits. */
  checkIn(): void {
    this.#owesCheckIn = true;
    this.uploadNow();
  }

  offerTurn(): void {
    this.arm();
  }

  /** The next connection starts as the first did. */
  signOut(): void {
    this.#api.abandon();
    this.#api.forgetToken();
    this.oweHeartbeat();
    this.arm();
  }

  private oweHeartbeat(): void {
    this.#owesHeartbeat = true;
    this.#parts.board.nvs.delete(NvsKey.heartbeatAcknowledged);
  }

  private arm(): void {
    this.#timer?.close();
    if (this.#isOnline && !this.#api.isBusy && !this.#isDraining && this.#api.isActivated) {
      this.#api.lend(
        this.#parts.updater?.takeTurn(() => {
          this.#api.abandon();
          this.arm();
        }),
      );
    }
    const canSend = this.#isOnline && !this.#api.isBusy;
    this.#timer = canSend ? this.#parts.uptime.at(this.#schedule.dueMs, () => this.step()) : undefined;
  }

  private step(): void {
    if (!this.#api.isActivated) this.#api.activate((failure) => this.onActivation(failure));
    else if (!this.#parts.clock.isConfirmed) this.askServerTime();
    else if (this.#owesHeartbeat || this.#isDraining || this.#schedule.isUploadDue) this.handleNextBatch();
    else this.completeUpload();
  }

  private onActivation(failure?: Failure): void {
    this.#hasFreshToken = true;
    if (failure) {
      this.fail(failure);
      return;
    }
    this.#parts.report({ event: "activated" });
    // The server counts a heartbeat for a home only if it was taken there.
    if (this.#wasUnlinked) {
      this.#parts.takeHeartbeat();
      this.#schedule.hurry();
    }
    this.#wasUnlinked = false;
    this.goOn(0);
  }

  private askServerTime(): void {
    this.#api.uploadNothing((failure) => {
      if (failure) this.fail(failure);
      else if (this.#parts.clock.isConfirmed) this.goOn(0);
      else this.fail({ cause: "other", message: "the server's time could not be used", retryAfterMs: 0 });
    });
  }

  private handleNextBatch(): void {
    this.#isDraining = true;
    this.#drainsUpTo ??= this.#parts.journal.backlog.end;
    const batch = this.gatherBatch();
    if (!batch.kind && this.#owesCheckIn) {
      this.#owesCheckIn = false;
      this.#api.uploadNothing((failure) => (failure ? this.fail(failure) : this.goOn(0)));
    } else if (!batch.kind) this.completeDrain();
    else if (batch.kind === "undatable") this.drop(batch, "undatable");
    else if (this.needsProperties(batch)) this.#api.fetchProperties((failure) => this.onProperties(failure));
    else if (batch.kind === "unknown-property") this.drop(batch, "refused");
    else {
      const fields = `"property_measurements":[${batch.takeJson()}]`;
      this.#owesCheckIn = false;
      const heartbeat = this.#parts.newestHeartbeat;
      const hasNewestHeartbeat = heartbeat !== undefined && batch.positions.includes(heartbeat);
      this.#api.upload(batch.kind, fields, batch.positions.length, (failure) => {
        if (!failure) this.onAccepted(batch, hasNewestHeartbeat);
        else if (failure.cause === "refused" || failure.cause === "too-large") this.narrowDown(batch, failure);
        else this.fail(failure);
      });
    }
  }

  private gatherBatch(): Batch {
    const { journal, newestHeartbeat } = this.#parts;
    const batch = new Batch(this.#maxSamples, this.#api);
    if ((this.#owesHeartbeat || this.#sendsNewestHeartbeat) && newestHeartbeat !== undefined) {
      journal.backlog.visitOne(newestHeartbeat, batch);
    }
    if (!batch.kind) journal.backlog.visitAll(batch);
    return batch;
  }

  /** Nothing is dropped on the word of an old list, for staff may have added the property since. */
  private needsProperties(batch: Batch): boolean {
    if (this.#hasFreshProperties || batch.isOnlyHeartbeats) return false;
    return this.#api.properties === undefined || batch.kind === "unknown-property";
  }

  private onProperties(failure?: Failure): void {
    this.#hasFreshProperties = !failure;
    if (failure) this.fail(failure);
    else this.goOn(0);
  }

  private onAccepted(batch: Batch, hasNewestHeartbeat: boolean): void {
    const { board, journal } = this.#parts;
    journal.backlog.release(batch.positions);
    if (this.#owesHeartbeat && hasNewestHeartbeat) {
      this.#owesHeartbeat = false;
      board.nvs.setUint32(NvsKey.heartbeatAcknowledged, 1);
    }
    this.#sendsNewestHeartbeat = this.#hasFreshToken = false;
    this.#schedule.failures = 0;
    this.#dropsAllowed = DROPS_PER_ACCEPTANCE;
    this.#maxSamples = Math.min(MAX_BATCH_SAMPLES, 2 * this.#maxSamples);
    this.#parts.report({ event: "uploaded", samples: batch.positions.length, pending: journal.pendingCount });
    const leavesMore = journal.backlog.hasSampleBefore(this.#drainsUpTo ?? journal.backlog.end);
    if (leavesMore || this.#owesHeartbeat) this.goOn(BETWEEN_BATCHES_MS);
    else {
      this.completeDrain();
      this.endRequest(false);
    }
  }

  /** Halves the batch until one sample is left, and gives that up only if the server takes others. */
  private narrowDown(batch: Batch, failure: Failure): void {
    const isAlone = batch.positions.length === 1;
    if (!isAlone) this.#maxSamples = Math.ceil(batch.positions.length / 2);
    if (failure.retryAfterMs) this.fail(failure);
    else if (isAlone && this.#dropsAllowed > 0) {
      this.#dropsAllowed--;
      // The refusals may have set in since that acceptance, and be no fault of this sample's.
      this.#api.uploadNothing((refusal) => (refusal ? this.fail(refusal) : this.drop(batch, "refused")));
    } else if (isAlone && (this.#sendsNewestHeartbeat || this.#owesHeartbeat)) this.fail(failure);
    else {
      this.#sendsNewestHeartbeat ||= isAlone;
      this.#schedule.pause(BETWEEN_BATCHES_MS);
      this.arm();
    }
  }

  private drop(batch: Batch, reason: "undatable" | "refused"): void {
    this.giveUp(reason, batch.positions.length, reason === "refused" ? batch.property : undefined);
    this.#parts.journal.backlog.release(batch.positions);
    this.#schedule.pause(0);
    this.arm();
  }

  private giveUp(reason: Exclude<keyof DroppedSamples, "overflow">, samples: number, property?: string): void {
    if (!samples) return;
    this.#parts.dropped.add(reason, samples);
    this.#parts.report({ event: "dropped", reason, samples, property });
  }

  private completeDrain(): void {
    this.#drainsUpTo = undefined;
    this.giveUp("damaged", this.#parts.journal.backlog.writeOffUnreadable());
    this.completeUpload();
  }

  private completeUpload(): void {
    this.#isDraining = this.#hasFreshProperties = false;
    this.#api.refusedProperties = "";
    this.#maxSamples = MAX_BATCH_SAMPLES;
    this.#dropsAllowed = 0;
    this.#schedule.completeUpload();
    this.arm();
  }

  private goOn(pauseMs: number): void {
    this.#schedule.pause(pauseMs);
    this.endRequest(false);
  }

  private fail(failure: Failure): void {
    this.#parts.report({ event: "error", message: failure.message });
    const hasLostToken = this.#api.isActivated && (failure.cause === "signed-out" || failure.cause === "unlinked");
    if (hasLostToken) this.#api.forgetToken();
    if (failure.cause === "unlinked" && !this.#wasUnlinked) {
      this.#wasUnlinked = true;
      this.oweHeartbeat();
    }
    this.#dropsAllowed = 0;
    this.#drainsUpTo = undefined;
    this.#hasFreshProperties = false;
    this.#api.refusedProperties = "";
    // A token that is dead on arrival must not set off a tight loop of activations.
    if (hasLostToken && !this.#hasFreshToken && !failure.retryAfterMs) this.#schedule.pause(0);
    else this.#schedule.backOff(failure, this.#owesHeartbeat, this.#parts.clock.isKnown);
    this.endRequest(true, failure.cause !== "other");
  }

  private endRequest(isFailing: boolean, hasReachedServer = true): void {
    this.isFailing = isFailing;
    this.arm();
    this.#parts.onRequestEnded(hasReachedServer);
  }
}
