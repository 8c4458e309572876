import type { PowerOn, TrueSample } from "./ledger.js";

const HEARTBEAT = "heartbeat";
const SAMPLES_PER_BLOCK = 1024;
/** When it was taken, its count (negative for the probe), and which power-on it fell in. */
const NUMBERS_PER_SAMPLE = 3;

/** The probe is a sensor whose values never repeat. */
export function probeValue(count: number): string {
  return (count / 100).toFixed(2);
}

/** One device's samples as bare numbers. Millions of objects would keep the garbage collector busy for minutes. */
export class SampleLog {
  probeProperty = "";
  readonly #blocks: Float64Array[] = [];
  readonly #powerOns: PowerOn[] = [];
  readonly #beingWritten = new Set<number>();
  #block = new Float64Array(0);
  #length = 0;

  addHeartbeat(count: number, takenAtMs: number, powerOn: PowerOn): void {
    this.#add(count, takenAtMs, powerOn);
  }

  addProbe(count: number, takenAtMs: number, powerOn: PowerOn): void {
    this.#add(-count, takenAtMs, powerOn);
  }

  markLastAsBeingWritten(): void {
    this.#beingWritten.add(this.#length - 1);
  }

  toSamples(): TrueSample[] {
    return Array.from({ length: this.#length }, (_, index) => {
      const block = this.#blocks[Math.floor(index / SAMPLES_PER_BLOCK)] as Float64Array;
      const offset = (index % SAMPLES_PER_BLOCK) * NUMBERS_PER_SAMPLE;
      const count = block[offset + 1] as number;
      return {
        property: count < 0 ? this.probeProperty : HEARTBEAT,
        value: count < 0 ? probeValue(-count) : String(count),
        takenAtMs: block[offset] as number,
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
