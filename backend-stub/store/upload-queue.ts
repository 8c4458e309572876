import { setImmediate as nextTurn } from "node:timers/promises";
import type { Database } from "../database/database.js";
import { Refused } from "../refused.js";
import type { MeasurementRow } from "./measurement-writer.js";
import { Senders } from "./senders.js";
import { ClockWatch } from "./server-clock.js";
import { countValues, type Upload } from "./upload.js";
import { type BatchOutcome, HoldsDuplicates, type PropertyCache, UploadBatch } from "./upload-batch.js";

const MAX_BATCH_UPLOADS = 96;
/** Splitting fewer than this would gain less than the extra flush costs. */
const SMALLEST_SPLIT_UPLOADS = 16;
/** A batch ends with the upload that takes it past this, so that the event loop gets its turn. */
const MAX_BATCH_VALUES = 5000;
const MAX_WAITING_VALUES = 1_000_000;
/** An idle turn of the event loop takes microseconds. */
const MAX_IDLE_TURNS = 8;

interface Waiting {
  readonly upload: Upload;
  readonly size: number;
  resolve(size: number): void;
  reject(error: unknown): void;
}

/** Group commit: the uploads that arrive while one batch goes to disk share the next flush. No timer is involved. */
export class UploadQueue {
  readonly clockWatch = new ClockWatch();
  readonly #database: Database;
  readonly #onStored: (rows: MeasurementRow[]) => void;
  readonly #properties: PropertyCache = new Map();
  readonly #senders = new Senders();
  readonly #waiting: Waiting[] = [];
  #waitingValues = 0;
  #isWriting = false;

  constructor(database: Database, onStored: (rows: MeasurementRow[]) => void) {
    this.#database = database;
    this.#onStored = onStored;
  }

  /** Resolves with the upload's number of values once all of it is on disk. */
  store(upload: Upload): Promise<number> {
    if (this.#waitingValues > MAX_WAITING_VALUES) throw new Refused(503, "The server is busy", { retryAfterS: 60 });
    const size = countValues(upload);
    this.#waitingValues += size;
    if (!this.#isWriting) this.#writeSoon();
    return new Promise((resolve, reject) => this.#waiting.push({ upload, size, resolve, reject }));
  }

  #writeSoon(unansweredCount = 0): void {
    this.#isWriting = true;
    setImmediate(async () => {
      if (unansweredCount < SMALLEST_SPLIT_UPLOADS) await this.#gather();
      const batch = this.#takeBatch(unansweredCount);
      const answer = await this.#write(batch);
      this.#isWriting = false;
      if (this.#waiting.length === 0) return answer();
      // The next batch starts first, so that these answers go out while it is being flushed.
      this.#writeSoon(batch.length);
      setImmediate(answer);
    });
  }

  /** Node accepts one connection in each turn, so uploads on new connections would each get a flush of their own. */
  async #gather(): Promise<void> {
    for (let idleTurns = 0; idleTurns < MAX_IDLE_TURNS && this.#waiting.length < SMALLEST_SPLIT_UPLOADS; ) {
      const count = this.#waiting.length;
      await nextTurn();
      idleTurns = this.#waiting.length > count ? 0 : idleTurns + 1;
    }
  }

  /** At most half of all that are under way, so that one half is served while the other is flushed. */
  #takeBatch(unansweredCount: number): Waiting[] {
    const half = (this.#waiting.length + unansweredCount) / 2;
    const maxCount = Math.min(MAX_BATCH_UPLOADS, Math.max(SMALLEST_SPLIT_UPLOADS, half));
    let count = 0;
    let values = 0;
    for (const { size } of this.#waiting) {
      values += size;
      if (++count >= maxCount || values >= MAX_BATCH_VALUES) break;
    }
    this.#waitingValues -= values;
    return this.#waiting.splice(0, count);
  }

  /** Gives the function that answers the batch's uploads. */
  async #write(batch: Waiting[]): Promise<() => void> {
    const uploads = batch.map(({ upload }) => upload);
    const attempt = (expectsDuplicates: boolean): Promise<BatchOutcome> =>
      this.#database
        .transaction((transaction) =>
          new UploadBatch(transaction, this.#properties, expectsDuplicates).store(uploads, this.#senders),
        )
        .catch((error) => {
          this.#senders.forget(uploads.map(({ claim }) => claim.id));
          throw error;
        });
    try {
      const { refusals, stored } = await attempt(false).catch((error) => {
        if (error instanceof HoldsDuplicates) return attempt(true);
        throw error;
      });
      return () => {
        for (const { upload, size, resolve, reject } of batch) {
          const refusal = refusals.get(upload);
          if (refusal) reject(refusal);
          else resolve(size);
        }
        this.#onStored(stored);
      };
    } catch (error) {
      return () => {
        for (const { reject } of batch) reject(error);
      };
    }
  }
}
