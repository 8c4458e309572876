import type { DroppedSamples } from "../../../protocol/api/v1.js";
import type { ConsoleEvent } from "../../../protocol/console.js";
import type { Journal } from "../journal/journal.js";
import type { ApiSession, Failure } from "./api-session.js";
import { Batch, type BatchLimits, MAX_BATCH_SAMPLES, type Route } from "./batch.js";
import type { DroppedCounts } from "./dropped-counts.js";

/** A server that refuses everything is broken, and the samples are not. So drops must be earned by an acceptance. */
const DROPS_PER_ACCEPTANCE = 16;

export interface DrainParts {
  readonly journal: Journal;
  readonly dropped: DroppedCounts;
  /** The position of the latest heartbeat in the journal. */
  readonly newestHeartbeat: number | undefined;
  report(event: ConsoleEvent): void;
}

/** One of these is called for each `step`. */
export interface DrainListener {
  readonly owesHeartbeat: boolean;
  onAccepted(hasNewestHeartbeat: boolean, leavesMore: boolean): void;
  /** Nothing was delivered, but the next step can follow, after a pause if the server has just refused. */
  onStepped(wasRefused: boolean): void;
  onEmpty(): void;
  onFailure(failure: Failure): void;
}

/** What is known until the next failure, after which the server may be another. */
class Attempt {
  /** It ends at this position, for fast sensors never leave the journal empty. */
  readonly end: number;
  hasAskedProperties = false;
  lacksUndatedRoute = false;
  dropsAllowed = 0;

  constructor(end: number) {
    this.end = end;
  }
}

/** One upload, from its first batch to its last: what to send next, and what the answer means for the journal. */
export class Drain implements BatchLimits {
  maxSamples = MAX_BATCH_SAMPLES;
  readonly #parts: DrainParts;
  readonly #api: ApiSession;
  readonly #listener: DrainListener;
  #attempt: Attempt | undefined;
  /** `heartbeat` tests whether the server takes anything at all. `unlisted` does without the type's properties. */
  #detour: "heartbeat" | "unlisted" | undefined;

  constructor(parts: DrainParts, api: ApiSession, listener: DrainListener) {
    this.#parts = parts;
    this.#api = api;
    this.#listener = listener;
  }

  get takesWindows(): boolean {
    return !this.#attempt?.lacksUndatedRoute;
  }

  lacks(property: string): boolean {
    return this.#api.lacks(property);
  }

  /** The next step takes in the samples that have come meanwhile. */
  startOver(): void {
    this.#attempt = undefined;
  }

  step(): void {
    if (!this.#attempt) this.#api.startAttempt();
    this.#attempt ??= new Attempt(this.#parts.journal.backlog.end);
    const attempt = this.#attempt;
    const batch = this.gatherBatch();
    if (!batch.kind) this.#listener.onEmpty();
    else if (batch.kind === "undatable") this.drop(batch, "undatable");
    else if (this.needsProperties(batch, attempt)) this.fetchProperties(attempt);
    else if (batch.kind === "unknown-property") this.drop(batch, "refused");
    else this.send(batch, batch.kind, attempt);
  }

  finish(): void {
    this.giveUp("damaged", this.#parts.journal.backlog.writeOffUnreadable());
  }

  private gatherBatch(): Batch {
    const { journal, newestHeartbeat } = this.#parts;
    const batch = new Batch(this, this.#api.prepareUpload());
    if (this.leadsWithHeartbeat && newestHeartbeat !== undefined) journal.backlog.visitOne(newestHeartbeat, batch);
    if (!batch.kind) journal.backlog.visitAll(batch);
    return batch;
  }

  private get leadsWithHeartbeat(): boolean {
    return this.#listener.owesHeartbeat || this.#detour === "heartbeat";
  }

  /** Nothing is dropped on the word of an old list, for staff may have added the property since. */
  private needsProperties(batch: Batch, attempt: Attempt): boolean {
    if (attempt.hasAskedProperties || batch.isOnlyHeartbeats || this.#detour === "unlisted") return false;
    return this.#api.properties === undefined || batch.kind === "unknown-property";
  }

  private fetchProperties(attempt: Attempt): void {
    this.#api.fetchProperties((failure) => {
      attempt.hasAskedProperties = true;
      // The list is the one long answer, which a path may swallow.
      if (failure?.cause === "unanswered") this.#detour = "unlisted";
      if (failure) this.#listener.onFailure(failure);
      else this.#listener.onStepped(false);
    });
  }

  private send(batch: Batch, route: Route, attempt: Attempt): void {
    const { journal, newestHeartbeat } = this.#parts;
    this.#api.upload(route, batch, (failure) => {
      if (failure?.cause === "no-route" && route === "undated") this.doWithoutWindows(attempt);
      else if (failure?.cause === "refused" || failure?.cause === "too-large") this.narrowDown(batch, attempt, failure);
      else if (failure) this.#listener.onFailure(failure);
      else {
        const { positions } = batch;
        journal.backlog.release(positions);
        if (this.#detour === "heartbeat") this.#detour = undefined;
        attempt.dropsAllowed = DROPS_PER_ACCEPTANCE;
        this.maxSamples = Math.min(MAX_BATCH_SAMPLES, 2 * this.maxSamples);
        this.#parts.report({ event: "uploaded", samples: positions.length, pending: journal.pendingCount });
        const leavesMore = journal.backlog.hasSampleBefore(this.#attempt?.end ?? journal.backlog.end);
        this.#listener.onAccepted(newestHeartbeat !== undefined && positions.includes(newestHeartbeat), leavesMore);
      }
    });
  }

  /** An older server. One that is only half up may say the same, so it must first take an upload. */
  private doWithoutWindows(attempt: Attempt): void {
    this.ifServerIsSound(() => {
      attempt.lacksUndatedRoute = true;
      this.#listener.onStepped(false);
    });
  }

  /** Halves the batch until one sample is left, and gives that up only if the server takes others. */
  private narrowDown(batch: Batch, attempt: Attempt, failure: Failure): void {
    const isAlone = batch.sampleCount === 1;
    if (!isAlone) this.maxSamples = Math.ceil(batch.sampleCount / 2);
    if (failure.retryAfterMs) this.#listener.onFailure(failure);
    else if (isAlone && attempt.dropsAllowed > 0) {
      attempt.dropsAllowed--;
      // The refusals may have set in since that acceptance, and be no fault of this sample's.
      this.ifServerIsSound(() => this.drop(batch, "refused"));
    } else if (isAlone && this.leadsWithHeartbeat) this.#listener.onFailure(failure);
    else {
      if (isAlone) this.#detour = "heartbeat";
      this.#listener.onStepped(true);
    }
  }

  private ifServerIsSound(goOn: () => void): void {
    this.#api.uploadNothing((failure) => (failure ? this.#listener.onFailure(failure) : goOn()));
  }

  private drop(batch: Batch, reason: "undatable" | "refused"): void {
    this.giveUp(reason, batch.sampleCount, reason === "refused" ? batch.property : undefined);
    this.#parts.journal.backlog.release(batch.positions);
    this.#listener.onStepped(false);
  }

  private giveUp(reason: Exclude<keyof DroppedSamples, "overflow">, samples: number, property?: string): void {
    if (!samples) return;
    this.#parts.dropped.add(reason, samples);
    this.#parts.report({ event: "dropped", reason, samples, property });
  }
}
