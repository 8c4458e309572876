import type { Words } from "../../protocol/api/update-words.js";
import type { UpdateOffer, UpdateReport } from "../../protocol/api/updates.js";
import type { Database, Transaction } from "../database/database.js";
import { findDevice } from "../store/device-rows.js";
import { DAY_S } from "../time.js";
import { hasInstalled, rollOutFor } from "./audience.js";
import { hasRoomForTrial, reasonToStop } from "./brakes.js";
import { progressOf, saveReport, saveStep } from "./progress.js";
import { listRollOuts, stopRollOut } from "./roll-out-rows.js";

/** How soon what another server process has published is noticed. */
const LOOK_EVERY_S = 5;

export interface SelfStoppedRollOut {
  readonly id: number;
  readonly version: string;
  readonly stoppedAtS: number;
  readonly reason: string;
}

/** Hears what devices say of updates, makes them offers, and stops roll-outs that go wrong. */
export class UpdateDesk {
  readonly #database: Database;
  readonly #nowS: () => number;
  readonly #overdueAfterS: number;
  readonly #startedAtS: number;
  /** By device: a report that is stored and led to no offer. While it repeats, the database is not asked. */
  readonly #idle = new Map<number, { report: string; untilS: number }>();
  #running = "";
  #lookedAtS = Number.NEGATIVE_INFINITY;
  #generation = 0;

  constructor(database: Database, nowS: () => number, overdueAfterS: number) {
    this.#database = database;
    this.#nowS = nowS;
    this.#overdueAfterS = overdueAfterS;
    this.#startedAtS = nowS();
  }

  /** Time in which this server was not listening makes no device quiet. */
  get quietIfHeardBeforeS(): number {
    const beforeS = this.#nowS() - this.#overdueAfterS;
    return beforeS < this.#startedAtS ? Number.NEGATIVE_INFINITY : beforeS;
  }

  /** Call it once the upload is stored, which shows that the device is who it says. */
  async hear(deviceId: number, report: UpdateReport): Promise<UpdateOffer | undefined> {
    const nowS = this.#nowS();
    if (Math.abs(nowS - this.#lookedAtS) >= LOOK_EVERY_S) await this.#look(nowS);
    const text = JSON.stringify(report);
    const idle = this.#idle.get(deviceId);
    if (idle?.report === text && nowS < idle.untilS) return undefined;
    const generation = this.#generation;
    const offer = await this.#database.transaction((transaction) => this.#answer(transaction, deviceId, report, nowS));
    if (offer || generation !== this.#generation) this.#idle.delete(deviceId);
    else this.#idle.set(deviceId, { report: text, untilS: nowS + DAY_S });
    return offer;
  }

  /** After a roll-out has begun, grown or stopped. */
  reconsider(): void {
    this.#generation++;
    this.#idle.clear();
  }

  /** A quiet device sends nothing to act on, so whoever wants to know calls this first. */
  async applyBrakes(): Promise<void> {
    for (const { number } of await listRollOuts(this.#database, "stopped_at IS NULL")) {
      const reason = reasonToStop(await progressOf(this.#database, number), this.quietIfHeardBeforeS);
      if (reason) await this.#database.transaction((transaction) => this.#stop(transaction, number, reason));
    }
  }

  async stoppedByThemselves(): Promise<SelfStoppedRollOut[]> {
    await this.applyBrakes();
    return (await listRollOuts(this.#database, "has_stopped_itself = 1")).map((rollOut) => ({
      id: rollOut.number,
      version: rollOut.manifest.version,
      stoppedAtS: rollOut.stopped_at ?? 0,
      reason: rollOut.stop_reason ?? "",
    }));
  }

  async #look(nowS: number): Promise<void> {
    this.#lookedAtS = nowS;
    const sql = "SELECT number, last_lot FROM roll_out WHERE stopped_at IS NULL ORDER BY number";
    const running = JSON.stringify(await this.#database.all(sql));
    if (running !== this.#running) this.reconsider();
    this.#running = running;
  }

  async #answer(transaction: Transaction, id: number, report: UpdateReport, nowS: number) {
    const { progress, refused } = report;
    const needsJudging = progress?.phase === "ready" || progress?.failure !== undefined;
    // Trials are counted one at a time.
    if (needsJudging) await transaction.lockGlobally();
    const rollOuts = await listRollOuts(transaction);
    const row = await findDevice(transaction, "id", id);
    if (!row) return undefined;
    await saveReport(transaction, id, report, (release) => rollOuts.some(({ number }) => number === release), nowS);

    const device = { ...row, report };
    const rollOut = rollOutFor(rollOuts, device);
    if (!rollOut || rollOut.number === refused?.release || hasInstalled(rollOut, rollOuts, device)) return undefined;
    const release = rollOut.number;
    if (release !== progress?.release || !needsJudging) return { release };

    const rows = await progressOf(transaction, release);
    const reason = reasonToStop(rows, this.quietIfHeardBeforeS);
    if (reason) await this.#stop(transaction, release, reason);
    if (reason || progress.phase === "failed") return undefined;
    if (progress.phase !== "ready" || !hasRoomForTrial(rows, this.quietIfHeardBeforeS)) return { release };
    await saveStep(transaction, id, { ...progress, phase: "trial" }, nowS);
    return { release, install: true };
  }

  /** An image that was published twice must not go on spreading under its other number. */
  async #stop(transaction: Transaction, number: number, reason: Words): Promise<void> {
    this.reconsider();
    const atS = this.#nowS();
    const running = await listRollOuts(transaction, "stopped_at IS NULL");
    const sha256 = running.find((rollOut) => rollOut.number === number)?.manifest.sha256;
    const ofTwin = {
      en: `Release ${number}, of the same image, stopped: ${reason.en}`,
      nl: `Uitgave ${number}, met dezelfde firmware, is gestopt: ${reason.nl}`,
    };
    for (const rollOut of running.filter(({ manifest }) => manifest.sha256 === sha256)) {
      const isByItself = rollOut.number === number;
      await stopRollOut(transaction, rollOut.number, { atS, reason: isByItself ? reason : ofTwin, isByItself });
    }
  }
}
