// What our firmware adds to the v1 uploads. Servers that do not know a key ignore it. See docs/reference/api.md.
import type { TimeInput, UploadHeader } from "./v1.js";

export type ResetReason = "power-on" | "restart" | "crash" | "watchdog" | "brown-out" | "other";

/** Why a request got no answer, or not the API's. */
export type FailureKind = "wifi" | "dns" | "connect" | "tls" | "timeout" | "portal" | "server";

/** A device's health, in under 200 bytes of JSON. */
export interface DeviceReport {
  firmware: string;
  /** The router's signal, in dBm. */
  rssi?: number;
  /** Seconds since the last reset. */
  uptime: number;
  reset: ResetReason;
  /** The least free heap since that reset, in bytes. */
  heap?: number;
  /** Samples that wait in the journal, those of this upload included. */
  backlog: number;
  /** The last failure since the last acknowledged upload. */
  failure?: FailureKind;
}

/** Samples whose time is known only to a window. */
export interface UndatedUpload extends UploadHeader {
  property_measurements: {
    property_name: string;
    /** A sample keeps its `id`, a whole number, however often it is sent and however its window changes. */
    measurements: { id: number; earliest: TimeInput; latest: TimeInput; value: string }[];
  }[];
}
