import { messageOf } from "../../../protocol/errors.js";
import type { Closeable } from "../board.js";
import type { Uptime } from "../time/uptime.js";
import type { Meter, MeterListener, MeterPort } from "./meter.js";
import { P1Judge } from "./p1-judge.js";
import { P1Parser } from "./p1-parser.js";
import type { MeterValues } from "./p1-telegram.js";

/** DSMR 4 and later, and before that. */
export const FAST_BAUD = 115_200;
export const SLOW_BAUD = 9600;
/** A whole telegram can take 18 s to come. */
export const TRY_BAUD_MS = 20_000;
/** Time for one speed to fail, and for three telegrams at the other. */
const READ_DEADLINE_MS = 58_000;

/** Asks a smart meter for one fresh telegram at each read. Between reads the port is closed, and costs nothing. */
export class P1Reader implements Meter {
  readonly #port: MeterPort;
  readonly #uptime: Uptime;
  /** The speed at which a telegram last came. */
  #baud = FAST_BAUD;

  constructor(port: MeterPort, uptime: Uptime) {
    this.#port = port;
    this.#uptime = uptime;
  }

  read(done: MeterListener): void {
    const judge = new P1Judge();
    let line: Closeable | undefined;
    let patience: Closeable | undefined;
    let problem: string | undefined;
    let isDone = false;

    const finish = (outcome: MeterValues | string): void => {
      isDone = true;
      line?.close();
      patience?.close();
      deadline.close();
      done(outcome);
    };
    const listen = (baud: number): void => {
      const waitForTelegram = (): void => {
        patience?.close();
        patience = this.#uptime.after(TRY_BAUD_MS, () => listen(baud === FAST_BAUD ? SLOW_BAUD : FAST_BAUD));
      };
      const parser = new P1Parser((telegram) => {
        if (isDone) return;
        this.#baud = baud;
        waitForTelegram();
        if (baud === FAST_BAUD) telegram.needsCrc = true;
        const verdict = judge.judge(telegram);
        if (typeof verdict === "string") problem = `no telegram could be trusted (${verdict}): check the cable`;
        else finish(Object.keys(verdict).length ? verdict : "this meter sends no tariff readings and no gas");
      });
      line?.close();
      line = undefined;
      waitForTelegram();
      try {
        line = this.#port.open(baud, (bytes) => {
          problem ??= "the meter's data is no telegram: check the inversion, and that the meter does not encrypt";
          parser.push(bytes);
        });
      } catch (error) {
        finish(messageOf(error));
      }
    };
    const deadline = this.#uptime.after(READ_DEADLINE_MS, () =>
      finish(problem ?? "the meter is silent: check the cable, and that its port is switched on"),
    );
    listen(this.#baud);
  }
}
