import type { PowerOn, TrueSample } from "./ledger.js";

const SAMPLES_PER_BLOCK = 1024;
/** When it was taken, a heartbeat's count or minus the number of any other sample, and which power-on it fell in. */
const NUMBERS_PER_SAMPLE = 3;

type Reading = Pick<TrueSample, "property" | "value" | "readMs">;

/** One device's heartbeats as bare numbers. Millions of objects would keep the garbage collector busy for minutes. */
export class SampleLog {
  readonly #blocks: Float64Array[] = [];
  readonly #readings: Reading[] = [];
  readonly #powerOns: PowerOn[] = [];
  readonly #beingWritten = new Set<number>();
  #block = new Float64Array(0);
  #length = 0;

  addHeartbeat(count: number, takenAtMs: number, powerOn: PowerOn): void {
    this.#add(count, takenAtMs, powerOn);
  }

  addReading(reading: Reading, takenAtMs: number, powerOn: PowerOn): void {
    this.#add(-this.#readings.push(reading), takenAtMs, powerOn);
  }

  markLastAsBeingWritten(): void {
    this.#beingWritten.add(this.#length - 1);
  }

  toSamples(): TrueSample[] {
    return Array.from({ length: this.#length }, (_, index) => {
      const block = this.#blocks[Math.floor(index / SAMPLES_PER_BLOCK)] as Float64Array;
      const offset = (index % SAMPLES_PER_BLOCK) * NUMBERS_PER_SAMPLE;
      const count = block[offset + 1] as number;
      const reading = count < 0 ? this.#readings[-count - 1] : undefined;
      return {
        property: reading?.property ?? "heartbeat",
        value: reading?.value ?? String(count),
        takenAtMs: block[offset] as number,
        readMs: reading?.readMs ?? 0,
        powerOn: this.#powerOns[block[offset + 2] as number] as PowerOn,
        wasBeingWritten: this.#beingWritten.has(index),
      };
    });
  }

  #add(count: number, takenAtMs: number, powerOn: PowerOn): void {
    const offset = (this.#length++ % SAMPLES_PER_BLOCK) * NUMBERS_PER_SAMPLE;
    if (offset === 0) {
      this.#block = new Float64Array(SAMPLES_PER_BLOCK * NUMBERS_PER_SAMPLE);
      this.#blocks.push(this.#block);
    }
    if (this.#powerOns.at(-1) !== powerOn) this.#powerOns.push(powerOn);
    this.#block[offset] = takenAtMs;
    this.#block[offset + 1] = count;
    this.#block[offset + 2] = this.#powerOns.length - 1;
  }
}
