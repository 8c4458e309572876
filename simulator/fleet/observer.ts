import type { Sensor } from "../../device/core/sensor.js";
import type { ConsoleEvent } from "../../protocol/console.js";
import type { Ledger, PowerOn, TrueSample } from "./ledger.js";

const HEARTBEAT_INTERVAL_MS = 600_000;
const BEAT_TOLERANCE_MS = 1000;

/** Keeps a device's ledger, from its sensor's side, its console and its power lead. */
export class Observer {
  readonly ledger: Ledger;
  /** Heartbeats that came early, late or not at all. */
  offBeat = 0;
  /** By the last status line. */
  pending: number | undefined;
  readonly #nowMs: () => number;
  readonly #beatMs: number;
  #powerOn: PowerOn = { heardTimeAtMs: [], endedAtMs: 0 };
  /** Undefined while the firmware does not run. */
  #heartbeatDueMs: number | undefined;
  #heartbeats = 0;
  /** Read, and not yet reported as journalled. */
  #unjournalled: TrueSample | undefined;

  constructor(nowMs: () => number, device: Pick<Ledger, "device" | "crystalPpm" | "journalBytes">) {
    this.#nowMs = nowMs;
    this.#beatMs = HEARTBEAT_INTERVAL_MS / (1 + device.crystalPpm / 1e6);
    this.ledger = { ...device, samples: [], emptiedAtMs: [], reported: { overflow: 0, undatable: 0 } };
  }

  /** A sensor that never gives the same value twice. */
  probe(definition: Omit<Sensor, "read">): Sensor {
    let count = 0;
    const read = (): string => {
      this.#unjournalled = this.#record(definition.property, (++count / 100).toFixed(2));
      return this.#unjournalled.value;
    };
    return { ...definition, read };
  }

  onPowerOn(): void {
    this.#powerOn = { heardTimeAtMs: [], endedAtMs: Number.POSITIVE_INFINITY };
  }

  onPowerOff(wasDuringFlashOperation: boolean): void {
    this.#powerOn.endedAtMs = this.#nowMs();
    const isHeartbeatDue = Math.abs(this.#nowMs() - (this.#heartbeatDueMs ?? 0)) < BEAT_TOLERANCE_MS;
    if (wasDuringFlashOperation) {
      const sample = this.#unjournalled ?? (isHeartbeatDue && this.#record("heartbeat", `${this.#heartbeats + 1}`));
      if (sample) sample.wasBeingWritten = true;
    }
    this.#onFirmwareEnded();
  }

  onTimeHeard(): void {
    this.#powerOn.heardTimeAtMs.push(this.#nowMs());
  }

  onLine(line: string): void {
    const event: ConsoleEvent = JSON.parse(line);
    if (event.event === "sample") {
      if (event.property === "heartbeat") this.#onHeartbeat(event.value);
      else this.#unjournalled = undefined;
    } else if (event.event === "uploaded" && !event.pending) this.ledger.emptiedAtMs.push(this.#nowMs());
    else if (event.event === "boot") {
      this.#onFirmwareEnded();
      this.#heartbeatDueMs = this.#nowMs();
    } else if (event.event === "status") {
      this.pending = event.pending;
      this.ledger.reported = event.dropped;
    }
  }

  #onHeartbeat(value: string): void {
    const dueMs = this.#heartbeatDueMs ?? 0;
    this.#heartbeats++;
    if (Math.abs(this.#nowMs() - dueMs) > BEAT_TOLERANCE_MS || value !== `${this.#heartbeats}`) this.offBeat++;
    this.#heartbeatDueMs = dueMs + this.#beatMs;
    this.#record("heartbeat", value);
  }

  #onFirmwareEnded(): void {
    const overdueMs = this.#nowMs() - (this.#heartbeatDueMs ?? this.#nowMs()) - BEAT_TOLERANCE_MS;
    this.offBeat += Math.max(0, Math.ceil(overdueMs / this.#beatMs));
    this.#heartbeatDueMs = this.#unjournalled = undefined;
    this.#heartbeats = 0;
  }

  #record(property: string, value: string): TrueSample {
    const sample = { property, value, takenAtMs: this.#nowMs(), powerOn: this.#powerOn, wasBeingWritten: false };
    this.ledger.samples.push(sample);
    return sample;
  }
}
