import type { ConsoleEvent } from "../../../protocol/console.js";
import { messageOf } from "../../../protocol/errors.js";
import { HEARTBEAT, HEARTBEAT_INTERVAL_S } from "../../../protocol/heartbeat.js";
import type { Closeable } from "../board.js";
import type { Journal } from "../journal/journal.js";
import type { Channel } from "../journal/record.js";
import { encodeValue } from "../journal/value-codec.js";
import type { BuiltIn } from "../meters/meter.js";
import type { Uptime } from "../time/uptime.js";
import type { HangGuard } from "./hang-guard.js";
import { type AnySensor, isPending, LONGEST_READ_S, propertiesOf, type Readings, type Sensor } from "./sensor.js";
import { problemWith } from "./sensor-rules.js";

/** A sample that a busy processor takes up to this late still bears the time of its beat. */
const BEAT_GRACE_S = 2;
const MAX_MESSAGE_LENGTH = 200;

export interface SamplerParts {
  readonly uptime: Uptime;
  readonly journal: Journal;
  report(event: ConsoleEvent): void;
  onSampleStored(): void;
  /** The built-in sensor's first samples of this boot are in the journal. A resident may be waiting for them. */
  onFirstMeterReading?(): void;
}

class Heartbeat implements Sensor {
  readonly property = HEARTBEAT;
  readonly intervalS = HEARTBEAT_INTERVAL_S;
  #count = 0;

  read(): number {
    return ++this.#count;
  }
}

class Beat {
  readonly source: AnySensor | BuiltIn;
  /** The built-in sensor's own name, or else the first property. */
  readonly name: string;
  readonly channels: readonly Channel[];
  /** Those that had a value in the latest read. */
  answered: readonly Channel[] = [];
  nextS = 0;
  isFirstRead = true;

  constructor(source: AnySensor | BuiltIn, name: string, properties: readonly string[], fixedIntervalS: number) {
    this.source = source;
    this.name = name;
    this.channels = properties.map((property) => ({ property, fixedIntervalS }));
  }
}

/** Reads each sensor on its beat and journals the values. Beats lie on uptime, which no clock correction moves. */
export class Sampler {
  /** The latest heartbeat's position in the journal. */
  newestHeartbeat: number | undefined;
  /** What the server may expect of it, the heartbeat first. That leaves out what a home may lack, such as gas. */
  readonly properties: string[] = [];
  readonly #parts: SamplerParts;
  readonly #guard: HangGuard;
  readonly #beats: Beat[] = [];
  readonly #builtIn: BuiltIn | undefined;
  #timer: Closeable | undefined;
  #isMeterBusy = false;
  #hasMeterAnswered = false;

  constructor(parts: SamplerParts, guard: HangGuard, sensors: readonly AnySensor[], builtIn?: BuiltIn) {
    this.#parts = parts;
    this.#guard = guard;
    this.#builtIn = builtIn;
    for (const sensor of [new Heartbeat() as Sensor, ...sensors]) {
      const problem = problemWith(sensor, this.properties);
      const properties = propertiesOf(sensor);
      const fixedIntervalS = sensor.upload === "fixed-interval" ? sensor.intervalS : 0;
      if (problem) this.complain(String(properties), `is left out: ${problem}`);
      else this.add(new Beat(sensor, properties[0] as string, properties, fixedIntervalS), properties);
    }
    // A property that one of the user's sensors has is theirs.
    const left = builtIn?.properties.filter((property) => !this.properties.includes(property));
    if (!builtIn || !left?.length) return;
    const problem = problemWith({ properties: left, intervalS: builtIn.intervalS }, this.properties);
    if (problem) this.complain(builtIn.name, `is left out: ${problem}`);
    else {
      const certain = left.filter((property) => builtIn.properties.indexOf(property) < builtIn.certainCount);
      this.add(new Beat(builtIn, builtIn.name, left, builtIn.intervalS), certain);
    }
  }

  get isRunning(): boolean {
    return this.#timer !== undefined;
  }

  /** The first samples are taken within a second. */
  start(): void {
    const { uptime, journal } = this.#parts;
    // In the same second as one from before a restart, a sample with the same value would be the same row.
    const firstS = Math.max(uptime.nowS(), journal.isCarried ? journal.lastTimelineS + 1 : 0);
    for (const beat of this.#beats) {
      const restS = this.#guard.restS(beat.name);
      if (restS) this.complain(beat.name, `stopped the processor twice, and rests for ${restS} s`);
      beat.nextS = firstS + restS;
    }
    this.takeDue();
  }

  /** An extra one, which leaves the beat as it is. */
  takeHeartbeat(): void {
    this.take(this.#beats[0] as Beat, this.#parts.uptime.nowS());
  }

  /** An extra read of each. */
  takeSensors(): void {
    for (const beat of this.#beats.slice(1)) this.take(beat, this.#parts.uptime.nowS());
  }

  /** Those whose sensor's latest read in this boot gave a value. */
  workingProperties(): string[] {
    return this.#beats.flatMap(({ answered }) => answered.map(({ property }) => property));
  }

  private add(beat: Beat, expected: readonly string[]): void {
    this.#beats.push(beat);
    this.properties.push(...expected);
  }

  private takeDue(): void {
    const { uptime } = this.#parts;
    let wakeS = Number.POSITIVE_INFINITY;
    for (const beat of this.#beats) {
      const nowS = uptime.nowS();
      const lateS = nowS - beat.nextS;
      if (lateS >= 0) {
        const sinceBeatS = lateS % beat.source.intervalS;
        beat.nextS = nowS - sinceBeatS + beat.source.intervalS;
        this.take(beat, sinceBeatS <= BEAT_GRACE_S ? nowS - sinceBeatS : nowS);
      }
      wakeS = Math.min(wakeS, beat.nextS);
    }
    this.#timer = uptime.at(wakeS * 1000, () => this.takeDue());
  }

  private take(beat: Beat, atS: number): void {
    const isGuarded = beat.isFirstRead && beat.name !== HEARTBEAT;
    beat.isFirstRead = false;
    if (isGuarded) this.#guard.enter(beat.name);
    if (beat.source === this.#builtIn) this.readMeter(beat, atS, this.#builtIn);
    else this.readSensor(beat, atS, beat.source as AnySensor);
    if (isGuarded) this.#guard.leave(beat.name);
  }

  private readMeter(beat: Beat, atS: number, { meter }: BuiltIn): void {
    if (this.#isMeterBusy) return;
    this.#isMeterBusy = true;
    meter.read((outcome) => {
      this.#isMeterBusy = false;
      if (typeof outcome === "string") return this.fail(beat, outcome);
      this.store(
        beat,
        atS,
        beat.channels.map(({ property }) => outcome[property]),
      );
      if (!this.#hasMeterAnswered) this.#parts.onFirstMeterReading?.();
      this.#hasMeterAnswered = true;
    });
  }

  private readSensor(beat: Beat, atS: number, sensor: AnySensor): void {
    let readings: unknown[] | undefined;
    try {
      const result = sensor.read();
      if (isPending<unknown>(result)) this.awaitReadings(beat, atS, sensor, result);
      else readings = inOrder(sensor, result);
    } catch (error) {
      this.fail(beat, error);
    }
    if (readings) this.store(beat, atS, readings);
  }

  private awaitReadings(beat: Beat, atS: number, sensor: AnySensor, pending: PromiseLike<unknown>): void {
    const { uptime } = this.#parts;
    let deadline: Closeable | undefined;
    // Goes on from a timer, where an error of the journal's is not swallowed as a rejected promise.
    const settle = (finish: () => void): void => {
      if (!deadline) return;
      deadline.close();
      deadline = undefined;
      uptime.after(0, finish);
    };
    const fail = (error: unknown): void => settle(() => this.fail(beat, error));
    deadline = uptime.after(1000 * Math.min(sensor.intervalS, LONGEST_READ_S), () => fail("no value in time"));
    Promise.resolve(pending)
      .then((result) => inOrder(sensor, result))
      .then((readings) => settle(() => this.store(beat, atS, readings)), fail);
  }

  private store(beat: Beat, atS: number, readings: readonly unknown[]): void {
    const { channels } = beat;
    const values = channels.map(({ property }, index) => this.textOf(property, readings[index]));
    beat.answered = channels.filter((_, index) => values[index] !== undefined);
    if (!beat.answered.length) return;
    if (!this.append(channels, atS, values)) {
      this.complain(beat.name, "lost a sample: the flash is worn out");
      return;
    }
    for (const [index, { property }] of channels.entries()) {
      const value = values[index];
      if (value !== undefined) this.#parts.report({ event: "sample", property, value });
    }
    this.#parts.onSampleStored();
  }

  private append(channels: readonly Channel[], atS: number, values: readonly (string | undefined)[]): boolean {
    const { journal } = this.#parts;
    if (channels.length > 1) return journal.appendRead(channels, atS, values);
    const channel = channels[0] as Channel;
    const position = journal.append(channel, atS, encodeValue(values[0] as string));
    if (channel.property === HEARTBEAT) this.newestHeartbeat = position ?? this.newestHeartbeat;
    return position !== undefined;
  }

  /** Gives undefined for what the journal cannot take. */
  private textOf(property: string, reading: unknown): string | undefined {
    if (reading === undefined || reading === null) return undefined;
    if (Number.isFinite(reading)) return String(reading);
    try {
      if (typeof reading !== "string") throw new Error("its value is neither text nor a finite number");
      encodeValue(reading);
      return reading;
    } catch (error) {
      this.complainOfError(property, error);
      return undefined;
    }
  }

  private fail(beat: Beat, error: unknown): void {
    beat.answered = [];
    this.complainOfError(beat.name, error);
  }

  /** A sensor may throw anything, even a value that cannot be turned into text. */
  private complainOfError(name: string, error: unknown): void {
    const isPrintable = error instanceof Error || typeof error !== "object";
    this.complain(name, isPrintable ? `failed: ${messageOf(error).slice(0, MAX_MESSAGE_LENGTH)}` : "failed");
  }

  private complain(name: string, what: string): void {
    this.#parts.report({ event: "error", message: `sensor ${name} ${what}` });
  }
}

/** One reading for each of the sensor's properties. Throws for a result that has the wrong shape. */
function inOrder(sensor: AnySensor, result: unknown): unknown[] {
  if ("property" in sensor || result === undefined || result === null) return [result];
  const names = typeof result === "object" ? Object.keys(result) : undefined;
  const readings = sensor.properties.map((property) => (result as Readings)[property]);
  if (!names || (names.length && !names.some((name) => sensor.properties.includes(name)))) {
    throw new Error(`read must give an object with the keys ${sensor.properties.join(", ")}`);
  }
  return readings;
}
