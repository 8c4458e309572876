import type { Sensor } from "../../device/core/sensors/sensor.js";
import type { ConsoleEvent } from "../../protocol/console.js";
import type { Ledger, PowerOn, Read, Span, Stay } from "./ledger.js";
import { SampleLog } from "./sample-log.js";

const HEARTBEAT_INTERVAL_MS = 600_000;
/** A built-in sensor shows its values when its read ends, and they bear the time at which it began. */
const LONGEST_METER_READ_MS = 60_000;
const BEAT_TOLERANCE_MS = 1000;
/** Most lines start with this, and parsing them all would be slow. */
const HEARTBEAT_LINE_START = '{"event":"sample","property":"heartbeat","value":"';

type Subject = Pick<Ledger, "device" | "crystalPpm" | "journalBytes">;

/** Keeps a device's ledger, from its sensor's side, its console and its power lead. */
export class Observer {
  readonly subject: Subject;
  /** Heartbeats that came early, late or not at all. */
  offBeat = 0;
  /** By the last status line. */
  pending: number | undefined;
  /** By the last boot line. */
  firmware: string | undefined;
  readonly stays: Stay[] = [];
  readonly deliveredAtMs: number[] = [];
  readonly #nowMs: () => number;
  readonly #beatMs: number;
  readonly #log = new SampleLog();
  readonly #emptiedAtMs: number[] = [];
  readonly #unseenReads: Read[] = [];
  #probeProperty: string | undefined;
  #admitted: Ledger["admitted"] = { overflow: 0, undatable: 0 };
  #powerOn: PowerOn = { heardTimeAtMs: [], endedAtMs: 0 };
  /** Undefined while the firmware does not run. */
  #heartbeatDueMs: number | undefined;
  #heartbeats = 0;
  #updatePhase: string | undefined;
  /** The probe has been read, and its sample not yet reported as journalled. */
  #isProbeUnjournalled = false;

  constructor(nowMs: () => number, subject: Subject) {
    this.subject = subject;
    this.#nowMs = nowMs;
    this.#beatMs = HEARTBEAT_INTERVAL_MS / (1 + subject.crystalPpm / 1e6);
  }

  toLedger(obstacles: Span[]): Ledger {
    return {
      ...this.subject,
      samples: this.#log.toSamples(),
      emptiedAtMs: this.#emptiedAtMs,
      admitted: this.#admitted,
      unseenReads: this.#unseenReads,
      stays: this.stays,
      deliveredAtMs: this.deliveredAtMs,
      obstacles,
    };
  }

  /** A user's sensor, whose values never repeat. */
  probe(definition: Pick<Sensor, "property" | "intervalS" | "upload">): Sensor {
    let count = 0;
    const read = (): string => {
      const value = (++count / 100).toFixed(2);
      this.#log.addReading({ property: definition.property, value, readMs: 0 }, this.#nowMs(), this.#powerOn);
      this.#isProbeUnjournalled = true;
      return value;
    };
    this.#probeProperty = definition.property;
    return { ...definition, read };
  }

  onPowerOn(): void {
    this.#powerOn = { heardTimeAtMs: [], endedAtMs: Number.POSITIVE_INFINITY };
  }

  onPowerOff(wasDuringFlashOperation: boolean): void {
    this.#powerOn.endedAtMs = this.#nowMs();
    const isHeartbeatDue = Math.abs(this.#nowMs() - (this.#heartbeatDueMs ?? 0)) < BEAT_TOLERANCE_MS;
    if (wasDuringFlashOperation && (this.#isProbeUnjournalled || isHeartbeatDue)) {
      if (!this.#isProbeUnjournalled) this.#log.addHeartbeat(this.#heartbeats + 1, this.#nowMs(), this.#powerOn);
      this.#log.markLastAsBeingWritten();
    } else if (wasDuringFlashOperation) {
      this.#unseenReads.push({ takenAtMs: this.#nowMs(), readMs: LONGEST_METER_READ_MS, powerOn: this.#powerOn });
    }
    this.onFirmwareEnded();
  }

  onTimeHeard(): void {
    this.#powerOn.heardTimeAtMs.push(this.#nowMs());
  }

  onLine(line: string): void {
    if (!line.startsWith(HEARTBEAT_LINE_START)) this.#onEvent(JSON.parse(line));
    else this.#onHeartbeat(Number.parseInt(line.slice(HEARTBEAT_LINE_START.length), 10));
  }

  #onEvent(event: ConsoleEvent): void {
    if (event.event === "sample") {
      const { property, value } = event;
      if (property === this.#probeProperty) this.#isProbeUnjournalled = false;
      else this.#log.addReading({ property, value, readMs: LONGEST_METER_READ_MS }, this.#nowMs(), this.#powerOn);
    } else if (event.event === "uploaded" && !event.pending) this.#emptiedAtMs.push(this.#nowMs());
    else if (event.event === "boot") {
      this.firmware = event.firmware;
      this.onFirmwareEnded();
      this.#heartbeatDueMs = this.#nowMs();
    } else if (event.event === "update") {
      // It restarts into an image that may hang before it says anything.
      if (this.#updatePhase === "ready" && event.phase === "trial") this.onFirmwareEnded();
      this.#updatePhase = event.phase;
    } else if (event.event === "status") {
      this.pending = event.pending;
      this.#admitted = event.dropped;
    }
  }

  #onHeartbeat(count: number): void {
    const dueMs = this.#heartbeatDueMs ?? 0;
    this.#heartbeats++;
    if (Math.abs(this.#nowMs() - dueMs) > BEAT_TOLERANCE_MS || count !== this.#heartbeats) this.offBeat++;
    this.#heartbeatDueMs = dueMs + this.#beatMs;
    this.#log.addHeartbeat(count, this.#nowMs(), this.#powerOn);
  }

  onFirmwareEnded(): void {
    const overdueMs = this.#nowMs() - (this.#heartbeatDueMs ?? this.#nowMs()) - BEAT_TOLERANCE_MS;
    this.offBeat += Math.max(0, Math.ceil(overdueMs / this.#beatMs));
    this.#heartbeatDueMs = undefined;
    this.#isProbeUnjournalled = false;
    this.#heartbeats = 0;
  }
}
