import { VirtualClock } from "../../../../simulator/virtual-clock.js";
import { bigIntOf, bufferOf, bufferOfBigInt, bytesOfBuffer } from "./fake-crypto.js";

// What XS adds to JavaScript.
Object.assign(ArrayBuffer, { fromString: (text: string) => bufferOf(Buffer.from(text)), fromBigInt: bufferOfBigInt });
Object.assign(String, {
  fromArrayBuffer: (buffer: unknown) =>
    new TextDecoder("utf-8", { fatal: true }).decode(bytesOfBuffer(buffer)).split("\0")[0],
});
Object.assign(BigInt, {
  fromArrayBuffer: (buffer: unknown) => bigIntOf(bytesOfBuffer(buffer)),
});

/** The chip's event loop: its timers, its tick counter, and what becomes of an exception. */
export class FakeEngine {
  readonly clock = new VirtualClock();
  readonly globals: { abort?: (reason: string, exception: unknown) => unknown } = {};
  /** The exceptions that would have restarted the chip. */
  readonly crashes: unknown[] = [];
  readonly timers = new Set<object>();
  ticksAtStartMs = 0;
  readonly #startMs = this.clock.nowMs();

  /** As `xsBeginHost` and `xsEndHost`. Gives undefined after an exception. */
  call<Result>(callback: () => Result) {
    try {
      return { result: callback() };
    } catch (exception) {
      if (this.globals.abort?.("unhandled exception", exception) !== false) this.crashes.push(exception);
      return undefined;
    }
  }

  /** As `modMessagePostToMachine`. */
  post(callback: () => void) {
    this.clock.schedule(0, () => this.call(callback));
  }

  get modules() {
    const start = (callback: (timer: object) => void, delayMs: number, repeats: boolean) => {
      const fire = () => {
        if (repeats) timer.event = this.clock.schedule(delayMs, timer.fire);
        else this.timers.delete(timer);
        this.call(() => callback(timer));
      };
      const timer = { fire, event: this.clock.schedule(delayMs | 0, fire) };
      this.timers.add(timer);
      return timer;
    };
    type Timer = ReturnType<typeof start>;
    const Timer = {
      set: (callback: () => void, delayMs: number) => start(callback, delayMs, false),
      repeat: (callback: () => void, delayMs: number) => start(callback, delayMs, true),
      schedule: (timer: Timer, delayMs: number) => {
        if (!this.timers.has(timer)) throw new SyntaxError("invalid timer");
        timer.event.close();
        timer.event = this.clock.schedule(delayMs, timer.fire);
      },
      clear: (timer: Timer) => this.timers.delete(timer) && timer.event.close(),
      delay: () => undefined,
    };
    const ticks = () => (this.ticksAtStartMs + this.clock.nowMs() - this.#startMs) | 0;
    return { timer: { default: Timer }, time: { default: Object.defineProperty({}, "ticks", { get: ticks }) } };
  }
}
