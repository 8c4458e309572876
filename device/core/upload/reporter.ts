import type { DeviceReport, FailureKind } from "../../../protocol/api/device-report.js";
import type { Board } from "../board.js";
import type { Journal } from "../journal/journal.js";
import type { Uptime } from "../time/uptime.js";
import type { Updater } from "../update/updater.js";
import type { DroppedCounts } from "./dropped-counts.js";

const MAX_VERSION_LENGTH = 32;

export interface ReporterParts {
  readonly board: Board;
  readonly uptime: Uptime;
  readonly journal: Journal;
  readonly dropped: DroppedCounts;
  readonly updater: Updater | undefined;
  readonly signalDbm: number | undefined;
  /** What the server may expect of this device. */
  readonly properties: readonly string[];
}

/** What an upload says about the device itself. A server that does not know these keys ignores them. */
export class Reporter {
  /** The last one since the last acknowledged report. */
  failure: FailureKind | undefined;
  readonly #parts: ReporterParts;
  readonly #bootAtS: number;
  #hasToldProperties = false;

  constructor(parts: ReporterParts) {
    this.#parts = parts;
    this.#bootAtS = parts.uptime.nowS();
  }

  /** `dropped` is always there. Each of the others waits for a later upload if it does not fit. */
  toJsonFields(roomBytes: number): string {
    const { board, uptime, journal, dropped, updater, signalDbm, properties } = this.#parts;
    const status: DeviceReport = {
      firmware: board.firmware.version.slice(0, MAX_VERSION_LENGTH),
      rssi: signalDbm,
      uptime: uptime.nowS() - this.#bootAtS,
      reset: board.resetReason ?? "other",
      heap: board.heap?.().lowestFreeBytes,
      backlog: journal.pendingCount,
      failure: this.failure,
    };
    let json = dropped.toJsonField();
    const add = (field = ""): void => {
      if (json.length + field.length <= roomBytes) json += field;
    };
    add(`,"status":${JSON.stringify(status)}`);
    add(updater?.toJsonField(this.failure !== undefined));
    if (!this.#hasToldProperties) add(`,"measures":${JSON.stringify(properties)}`);
    return json;
  }

  /** The server has acknowledged an upload that had these fields. */
  onAcknowledged(fields: string, answerBody: string, samples: number): void {
    if (fields.includes(',"status":')) this.failure = undefined;
    this.#hasToldProperties ||= fields.includes(',"measures":');
    this.#parts.updater?.onAcknowledged(answerBody, samples, this.#parts.journal.pendingCount);
  }
}
