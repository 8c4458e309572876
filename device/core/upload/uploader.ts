import { NvsKey } from "../../../protocol/nvs-keys.js";
import type { Board, Closeable } from "../board.js";
import type { Uptime } from "../time/uptime.js";
import type { WallClock } from "../time/wall-clock.js";
import type { Updater } from "../update/updater.js";
import type { ApiSession, Failure } from "./api-session.js";
import { Drain, type DrainListener, type DrainParts } from "./drain.js";
import { UploadSchedule } from "./upload-schedule.js";

const BETWEEN_BATCHES_MS = 1000;
const CLOCK_UNSETTLED: Failure = Object.freeze({
  cause: "clock",
  message: "the server's time cannot be believed yet, so the samples wait",
  retryAfterMs: 0,
});

/**
 * What the uploader is doing. It leaves `waiting` when its timer fires, for the first of the next three that is
 * needed, and comes back when that request ends. With nothing of its own to send, it lets the updater have a turn.
 */
type State = "offline" | "waiting" | "activating" | "asking-time" | "sending" | "updating";

/** An installer waits for a heartbeat in all but `known`. In `unlinked` the server has said that there is no home. */
type Standing = "known" | "new" | "unlinked";

/** An upload that was asked for, until it is under way. A `check-in` is made even if no sample waits. */
type Demand = "upload" | "check-in";

export interface UploaderParts extends DrainParts {
  readonly board: Board;
  readonly uptime: Uptime;
  readonly clock: WallClock;
  readonly updater: Updater | undefined;
  takeHeartbeat(): void;
  /** Calls back whether or not an answer came, unless the device goes offline. */
  askNtp(done: () => void): void;
  onFailingChange(): void;
}

/** Decides when to ask the server what. A `Drain` does the samples' part. */
export class Uploader implements DrainListener {
  readonly #parts: UploaderParts;
  readonly #api: ApiSession;
  readonly #schedule: UploadSchedule;
  #state: State = "offline";
  #standing: Standing;
  #demand: Demand | undefined;
  #isFailing = false;
  /** From the moment an upload is wanted until its last batch. */
  #drain: Drain | undefined;
  /** The timer while `waiting`, and the updater's request while `updating`. */
  #pending: Closeable | undefined;

  constructor(parts: UploaderParts, api: ApiSession) {
    this.#parts = parts;
    this.#api = api;
    this.#schedule = new UploadSchedule(parts.board, parts.uptime);
    this.#standing = parts.board.nvs.getUint32(NvsKey.heartbeatAcknowledged) ? "known" : "new";
  }

  /** The last request failed. */
  get isFailing(): boolean {
    return this.#isFailing;
  }

  get owesHeartbeat(): boolean {
    return this.#standing !== "known";
  }

  setOnline(isOnline: boolean): void {
    if (isOnline === (this.#state !== "offline")) return;
    if (isOnline) {
      const hasWork = this.#drain !== undefined || !this.#parts.clock.isConfirmed;
      this.#schedule.reconnect(this.owesHeartbeat || this.#demand !== undefined, hasWork);
      this.wait();
    } else {
      this.#api.abandon();
      this.#drain?.startOver();
      this.enter("offline");
    }
  }

  /** Sends the newest heartbeat as soon as possible, ahead of any backlog, and counts the hours from now. */
  greet(): void {
    this.oweHeartbeat("new");
    // A new network may mean a new home, which a server that was restored from a backup learns only by an activation.
    this.#api.forgetToken();
    this.#schedule.startHours();
    this.demand("upload");
  }

  demand(demand: Demand): void {
    if (this.#demand !== "check-in") this.#demand = demand;
    this.openDrain().startOver();
    this.#schedule.hurry();
    this.offerTurn();
  }

  /** Looks again at what is due. A request that is under way does so when it ends. */
  offerTurn(): void {
    if (this.#state === "waiting") this.wait();
  }

  /** The next connection starts as the first did. */
  signOut(): void {
    this.#api.abandon();
    this.#api.forgetToken();
    this.oweHeartbeat("new");
    if (this.#state !== "offline") this.wait();
  }

  onAccepted(hasNewestHeartbeat: boolean, leavesMore: boolean): void {
    if (this.owesHeartbeat && hasNewestHeartbeat) {
      this.#standing = "known";
      this.#parts.board.nvs.setUint32(NvsKey.heartbeatAcknowledged, 1);
    }
    this.#schedule.failures = 0;
    if (leavesMore || this.owesHeartbeat || this.#demand) this.goOn(BETWEEN_BATCHES_MS);
    else this.onEmpty();
  }

  onStepped(wasRefused: boolean): void {
    this.goOn(wasRefused ? BETWEEN_BATCHES_MS : 0, wasRefused && this.#isFailing);
  }

  onEmpty(): void {
    this.#drain?.finish();
    this.#drain = undefined;
    this.#schedule.completeUpload();
    this.setFailing(false);
    this.wait();
  }

  onFailure(failure: Failure): void {
    this.#parts.report({ event: "error", message: failure.message });
    const hasLostToken = this.#api.isActivated && (failure.cause === "signed-out" || failure.cause === "unlinked");
    // A token that is dead on arrival must not set off a tight loop of activations.
    const retriesAtOnce = hasLostToken && !this.#api.isTokenUntried && !failure.retryAfterMs;
    if (hasLostToken) this.#api.forgetToken();
    if (failure.cause === "unlinked") this.oweHeartbeat("unlinked");
    this.#drain?.startOver();
    if (retriesAtOnce) this.#schedule.pause(0);
    else this.#schedule.backOff(failure, this.owesHeartbeat, this.#parts.clock.isConfirmed);
    this.setFailing(true);
    this.wait();
  }

  private enter(state: State): void {
    this.#pending?.close();
    this.#pending = undefined;
    this.#state = state;
  }

  private wait(): void {
    const { uptime, updater } = this.#parts;
    this.enter("waiting");
    // A trial cannot wait for the end of a long backlog.
    const isIdle =
      (!this.#drain || updater?.isOnTrial) && this.#api.isActivated && uptime.nowMs() < this.#schedule.dueMs;
    const turn = isIdle ? updater?.takeTurn(() => this.wait()) : undefined;
    if (turn) this.#state = "updating";
    this.#pending = turn ?? uptime.at(this.#schedule.dueMs, () => this.step());
  }

  private step(): void {
    if (!this.#api.isActivated) this.activate();
    else if (!this.#parts.clock.isConfirmed) this.askTime();
    else if (this.#drain || this.owesHeartbeat || this.#schedule.isUploadDue) this.send();
    else this.onEmpty();
  }

  private activate(): void {
    this.enter("activating");
    this.#api.activate((failure) => (failure ? this.onFailure(failure) : this.onActivated()));
  }

  private onActivated(): void {
    this.#parts.report({ event: "activated" });
    // The server counts a heartbeat for a home only if it was taken there.
    if (this.#standing === "unlinked") {
      this.#standing = "new";
      this.#parts.takeHeartbeat();
      this.#schedule.hurry();
    }
    this.goOn(0);
  }

  private askTime(): void {
    const { clock } = this.#parts;
    const conclude = (): void => {
      if (this.#state !== "asking-time") return;
      if (clock.isConfirmed) {
        this.#schedule.failures = 0;
        this.goOn(0);
      } else this.onFailure(CLOCK_UNSETTLED);
    };
    this.enter("asking-time");
    this.#api.uploadNothing((failure) => {
      if (failure) this.onFailure(failure);
      else if (clock.awaitsNtp) this.#parts.askNtp(conclude);
      else conclude();
    });
  }

  private send(): void {
    const isEmptyCheckIn = this.#demand === "check-in" && !this.#parts.journal.pendingCount;
    this.#demand = undefined;
    this.enter("sending");
    if (!isEmptyCheckIn) this.openDrain().step();
    else {
      this.#api.uploadNothing((failure) => {
        if (!failure) return this.goOn(0);
        this.#demand = "check-in";
        return this.onFailure(failure);
      });
    }
  }

  private openDrain(): Drain {
    this.#drain ??= new Drain(this.#parts, this.#api, this);
    return this.#drain;
  }

  private goOn(pauseMs: number, isFailing = false): void {
    this.#schedule.pause(pauseMs);
    this.setFailing(isFailing);
    this.wait();
  }

  private setFailing(isFailing: boolean): void {
    this.#isFailing = isFailing;
    this.#parts.onFailingChange();
  }

  private oweHeartbeat(standing: Exclude<Standing, "known">): void {
    if (this.#standing === "known") this.#parts.board.nvs.delete(NvsKey.heartbeatAcknowledged);
    this.#standing = standing;
  }
}
