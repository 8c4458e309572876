import type { ConsoleEvent } from "../../../protocol/console.js";
import { messageOf } from "../../../protocol/errors.js";
import { HEARTBEAT, HEARTBEAT_INTERVAL_S } from "../../../protocol/heartbeat.js";
import type { Closeable } from "../board.js";
import type { Journal } from "../journal/journal.js";
import type { Channel } from "../journal/record.js";
import { encodeValue } from "../journal/value-codec.js";
import type { Uptime } from "../time/uptime.js";
import type { HangGuard } from "./hang-guard.js";
import { LONGEST_READ_S, type Reading, type Sensor } from "./sensor.js";
import { problemWith } from "./sensor-rules.js";

/** A sample that a busy processor takes up to this late still bears the time of its beat. */
const BEAT_GRACE_S = 2;
const MAX_MESSAGE_LENGTH = 200;

export interface SamplerParts {
  readonly uptime: Uptime;
  readonly journal: Journal;
  report(event: ConsoleEvent): void;
  onSampleStored(): void;
}

class Heartbeat implements Sensor {
  readonly property = HEARTBEAT;
  readonly intervalS = HEARTBEAT_INTERVAL_S;
  #count = 0;

  read(): number {
    return ++this.#count;
  }
}

class Beat implements Channel {
  readonly sensor: Sensor;
  nextS = 0;
  isFirstRead = true;

  constructor(sensor: Sensor) {
    this.sensor = sensor;
  }

  get property(): string {
    return this.sensor.property;
  }

  get fixedIntervalS(): number {
    return this.sensor.upload === "fixed-interval" ? this.sensor.intervalS : 0;
  }
}

/** Reads each sensor on its beat and journals the value. Beats lie on uptime, which no clock correction moves. */
export class Sampler {
  /** The latest heartbeat's position in the journal. */
  newestHeartbeat: number | undefined;
  readonly #parts: SamplerParts;
  readonly #guard: HangGuard;
  /** The heartbeat comes first. */
  readonly #beats = [new Beat(new Heartbeat())];
  #timer: Closeable | undefined;

  constructor(parts: SamplerParts, guard: HangGuard, sensors: readonly Sensor[]) {
    this.#parts = parts;
    this.#guard = guard;
    for (const sensor of sensors) {
      const problem = problemWith(sensor, this.#beats);
      if (problem) this.complain(sensor, `is left out: ${problem}`);
      else this.#beats.push(new Beat(sensor));
    }
  }

  get isRunning(): boolean {
    return this.#timer !== undefined;
  }

  /** The first samples are taken at once. */
  start(): void {
    const nowS = this.#parts.uptime.nowS();
    for (const beat of this.#beats) {
      const restS = this.#guard.restS(beat.property);
      if (restS) this.complain(beat.sensor, `stopped the processor twice, and rests for ${restS} s`);
      beat.nextS = nowS + restS;
    }
    this.takeDue();
  }

  /** An extra one, which leaves the beat as it is. */
  takeHeartbeat(): void {
    this.take(this.#beats[0] as Beat, this.#parts.uptime.nowS());
  }

  takeAll(): void {
    for (const beat of this.#beats) this.take(beat, this.#parts.uptime.nowS());
  }

  private takeDue(): void {
    const { uptime } = this.#parts;
    let wakeS = Number.POSITIVE_INFINITY;
    for (const beat of this.#beats) {
      const nowS = uptime.nowS();
      const lateS = nowS - beat.nextS;
      if (lateS >= 0) {
        const sinceBeatS = lateS % beat.sensor.intervalS;
        beat.nextS = nowS - sinceBeatS + beat.sensor.intervalS;
        this.take(beat, sinceBeatS <= BEAT_GRACE_S ? nowS - sinceBeatS : nowS);
      }
      wakeS = Math.min(wakeS, beat.nextS);
    }
    this.#timer = uptime.at(wakeS * 1000, () => this.takeDue());
  }

  private take(beat: Beat, atS: number): void {
    const isGuarded = beat.isFirstRead && beat.property !== HEARTBEAT;
    beat.isFirstRead = false;
    if (isGuarded) this.#guard.enter(beat.property);
    let reading: Reading;
    try {
      const result = beat.sensor.read();
      if (typeof result === "object" && result) this.awaitReading(beat, atS, result);
      else reading = result;
    } catch (error) {
      this.complainOfError(beat, error);
    }
    this.store(beat, atS, reading);
    if (isGuarded) this.#guard.leave(beat.property);
  }

  private awaitReading(beat: Beat, atS: number, pending: PromiseLike<Reading>): void {
    const { uptime } = this.#parts;
    let deadline: Closeable | undefined;
    // Goes on from a timer, where an error of the journal's is not swallowed as a rejected promise.
    const settle = (finish: () => void): void => {
      if (!deadline) return;
      deadline.close();
      deadline = undefined;
      uptime.after(0, finish);
    };
    const fail = (error: unknown): void => settle(() => this.complainOfError(beat, error));
    deadline = uptime.after(1000 * Math.min(beat.sensor.intervalS, LONGEST_READ_S), () => fail("no value in time"));
    Promise.resolve(pending).then((reading) => settle(() => this.store(beat, atS, reading)), fail);
  }

  private store(beat: Beat, atS: number, reading: Reading): void {
    if (reading === undefined || reading === null) return;
    const value = this.encode(beat, reading);
    if (!value) return;
    const { journal } = this.#parts;
    const position = journal.append(beat, atS, value);
    if (position === undefined) {
      this.complain(beat.sensor, "lost a sample: the flash is worn out");
      return;
    }
    if (beat.property === HEARTBEAT) this.newestHeartbeat = position;
    this.#parts.report({ event: "sample", property: beat.property, value: String(reading) });
    this.#parts.onSampleStored();
  }

  private encode(beat: Beat, reading: string | number): Uint8Array | undefined {
    try {
      if (typeof reading === "string" || Number.isFinite(reading)) return encodeValue(String(reading));
      this.complain(beat.sensor, "failed: its value is neither text nor a finite number");
    } catch (error) {
      this.complainOfError(beat, error);
    }
    return undefined;
  }

  /** A sensor may throw anything, even a value that cannot be turned into text. */
  private complainOfError(beat: Beat, error: unknown): void {
    const isPrintable = error instanceof Error || typeof error !== "object";
    this.complain(beat.sensor, isPrintable ? `failed: ${messageOf(error).slice(0, MAX_MESSAGE_LENGTH)}` : "failed");
  }

  private complain(sensor: Sensor, what: string): void {
    this.#parts.report({ event: "error", message: `sensor ${sensor.property} ${what}` });
  }
}
