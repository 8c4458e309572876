import { messageOf } from "../../protocol/errors.js";
import type { Database } from "../database/database.js";
import type { AlertTarget } from "./alert-url.js";
import { deliver } from "./deliver.js";
import { type Claim, claimNext, markSent, retryLater } from "./outbox.js";
import { mark, raiseFleetAlerts, raiseRollOutAlerts, type StoppedRollOut } from "./raise.js";

const CLOCK_POLL_MS = 250;
const LOOK_EVERY_S = 15;

export interface AlertSource {
  readonly database: Database;
  readonly nowS: () => number;
  readonly overdueAfterS: number;
  readonly publicUrl: string | undefined;
  readonly study?: string | undefined;
  readonly updates?: { stoppedByThemselves(): Promise<StoppedRollOut[]> };
}

type Log = Record<"info" | "warn" | "error", (entry: object, text: string) => void>;

/** Watches the fleet and sends what staff must know. All its state is in the database, which servers may share. */
export class Alerter {
  readonly #target: AlertTarget;
  readonly #source: AlertSource;
  readonly #log: Log;
  #timer: NodeJS.Timeout | undefined;
  #work: Promise<void> | undefined;
  #lookedAtS = Number.NEGATIVE_INFINITY;
  /** Sent, while the database could not be told. */
  #unrecorded: { claim: Claim; left: string[] } | undefined;

  constructor(target: AlertTarget, source: AlertSource, log: Log) {
    this.#target = target;
    this.#source = source;
    this.#log = log;
  }

  /** The timer only looks at the clock that was handed in, which decides when a look is due. */
  start(): void {
    this.#timer = setInterval(() => {
      if (Math.abs(this.#source.nowS() - this.#lookedAtS) >= LOOK_EVERY_S && !this.#work) this.look();
    }, CLOCK_POLL_MS);
  }

  /** Raises what is new and sends what is due. It never rejects. */
  async look(): Promise<void> {
    while (this.#work) await this.#work;
    this.#work = this.#raiseAndSend()
      .catch((error) => this.#log.error({ cause: messageOf(error) }, "cannot look for alerts"))
      .finally(() => {
        this.#work = undefined;
      });
    return this.#work;
  }

  /** Waits for an alert that is on its way, as the next start could not know whether it arrived. */
  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#work;
  }

  async #raiseAndSend(): Promise<void> {
    const { database, nowS, overdueAfterS, publicUrl, study, updates } = this.#source;
    this.#lookedAtS = nowS();
    const moment = { nowS: this.#lookedAtS, overdueAfterS, publicUrl, study };
    await this.#recordSent();
    await raiseFleetAlerts(database, moment);
    await raiseRollOutAlerts(database, (await updates?.stoppedByThemselves()) ?? [], moment);
    let claim = await claimNext(database, nowS());
    while (claim && (await this.#send(claim))) claim = await claimNext(database, nowS());
  }

  async #send(claim: Claim): Promise<boolean> {
    const entry = { kind: claim.alert.kind, attempt: claim.attempts };
    try {
      const refused = await deliver(this.#target, claim.alert, claim.remainder?.to);
      this.#unrecorded = { claim, left: refused.filter(({ isForNow }) => isForNow).map(({ address }) => address) };
      if (refused.length > 0) this.#log.warn({ ...entry, refused }, "the mail server refused some recipients");
    } catch (error) {
      const cause = messageOf((error instanceof Error && error.cause) || error);
      this.#log.error({ ...entry, cause }, "alert not sent: it will be tried again");
      await retryLater(this.#source.database, claim, this.#source.nowS());
      return false;
    }
    await this.#recordSent();
    this.#log.info(entry, "alert sent");
    return true;
  }

  async #recordSent(): Promise<void> {
    if (!this.#unrecorded) return;
    const { claim, left } = this.#unrecorded;
    const nowS = this.#source.nowS();
    await this.#source.database.transaction(async (transaction) => {
      await transaction.lockGlobally();
      await markSent(transaction, claim, left, nowS);
      // The day counts from the sending, or one that was late would be followed at once by the next.
      if (claim.alert.kind === "digest" && !claim.remainder) await mark(transaction, "digest", nowS);
    });
    this.#unrecorded = undefined;
  }
}
