import { setImmediate as nextTurn, setTimeout as sleepReally } from "node:timers/promises";
import type { Closeable } from "../device/core/board.js";
import { EventQueue } from "./event-queue.js";

const REAL_TIME_STEP_MS = 5;

/**
 * The true time of a simulation. Events run in order of time, and then of scheduling, so a run repeats exactly.
 * Time passes only through `advance`, `advanceUntil`, `drive` or `followRealTime`, one of them at a time.
 */
export class VirtualClock {
  #nowMs: number;
  readonly #events = new EventQueue();
  readonly #heldWork = new Set<Promise<unknown>>();
  #yieldsUntilMs = Number.NEGATIVE_INFINITY;

  constructor(startUnixMs: number = Date.now()) {
    this.#nowMs = startUnixMs;
  }

  /** Unix milliseconds. Bound, so that it can be handed to a server or a client. */
  readonly nowMs = (): number => this.#nowMs;

  readonly sleep = (delayMs: number): Promise<void> => new Promise((resolve) => this.schedule(delayMs, resolve));

  schedule(delayMs: number, callback: () => void): Closeable {
    return this.#events.add(this.#nowMs + Math.max(0, delayMs), callback);
  }

  /** Fast-forwarding waits for this real work, such as a request to a real server, so that it takes no virtual time. */
  hold<Result>(work: Promise<Result>): Promise<Result> {
    const release = (): boolean => this.#heldWork.delete(settled);
    const settled: Promise<unknown> = work.then(release, release);
    this.#heldWork.add(settled);
    return work;
  }

  /** @internal For that long, every chain of promises gets to finish before time moves on. */
  letPromisesRunFor(durationMs: number): void {
    this.#yieldsUntilMs = Math.max(this.#yieldsUntilMs, this.#nowMs + durationMs);
  }

  async advance(durationMs: number): Promise<void> {
    await this.#runUntil(this.#nowMs + durationMs, () => false);
  }

  /** Stops at the first event after which `isReached` holds, and throws if the limit comes first. */
  async advanceUntil(isReached: () => boolean, limitMs: number): Promise<void> {
    await this.#runUntil(this.#nowMs + limitMs, isReached);
    if (!isReached()) throw new Error(`Not reached within ${limitMs} ms of virtual time: ${isReached}`);
  }

  /** Passes time until work that waits on this clock is done. Its real I/O must go through `hold`. */
  async drive<Result>(work: Promise<Result>, limitMs = 3_600_000): Promise<Result> {
    let isSettled = false;
    const settle = (): void => {
      isSettled = true;
    };
    work.then(settle, settle);
    await this.#runUntil(this.#nowMs + limitMs, () => isSettled, true);
    if (!isSettled) throw new Error(`Not done within ${limitMs} ms of virtual time`);
    return work;
  }

  /** Lets time pass by itself, `speed` times as fast as real time, until `stop` has resolved. */
  followRealTime(speed = 1): { stop(): Promise<void> } {
    let isFollowing = true;
    const follow = async (): Promise<void> => {
      const startMs = this.#nowMs;
      const realStartMs = performance.now();
      while (isFollowing) {
        await sleepReally(REAL_TIME_STEP_MS);
        const targetMs = startMs + Math.floor((performance.now() - realStartMs) * speed);
        while (this.#runNextEvent(targetMs)) await undefined;
        this.#nowMs = targetMs;
      }
    };
    const following = follow();
    return {
      stop: () => {
        isFollowing = false;
        return following;
      },
    };
  }

  async #runUntil(limitMs: number, isReached: () => boolean, yieldsEachEvent = false): Promise<void> {
    await nextTurn();
    for (;;) {
      // One microtask lets a settled promise call back. A whole turn, which is slower, lets any chain of them finish.
      await (yieldsEachEvent || this.#nowMs <= this.#yieldsUntilMs ? nextTurn() : undefined);
      if (this.#heldWork.size) await Promise.all(this.#heldWork);
      else if (isReached()) return;
      else if (!this.#runNextEvent(limitMs)) break;
    }
    this.#nowMs = limitMs;
  }

  #runNextEvent(limitMs: number): boolean {
    const event = this.#events.takeDue(limitMs);
    if (!event) return false;
    this.#nowMs = event.dueMs;
    event.callback?.();
    return true;
  }
}
