// Exports, and the frames in which a download proves that it is whole. See docs/reference/export.md.
import type { TimeInput } from "./v1.js";

export const EXPORT_FORMATS = ["csv", "jsonl", "xlsx", "parquet"] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export const EXPORT_TABLES = ["measurements", "wide", "homes", "undated", "set-aside"] as const;
export type ExportTable = (typeof EXPORT_TABLES)[number];

export const DEFAULT_INTERVAL = "15m";

/** A list that is absent or empty means all. */
export interface ExportQuery {
  format?: ExportFormat;
  /** By default `measurements`. */
  table?: ExportTable;
  /** The interval of the table `wide`, such as `15m`, `1h` or `1d`. */
  every?: string;
  /** More properties that the table `wide` takes for counters, beside the smart meter's readings. */
  counter?: string[];
  pseudonym?: number[];
  device?: string[];
  property?: string[];
  /** A time, or a date such as `2021-08-12`. Without an offset it is read in `zone`. */
  from?: TimeInput;
  /** Not included. */
  to?: TimeInput;
  /** `home` is each home's own time zone. */
  zone?: "utc" | "home";
}

/** Lets a browser download an export straight to disk. It needs no token, and works for one minute. */
export interface ExportLink {
  /** Relative to the server's address. */
  path: string;
}

/** What belongs to the selection, and is not in the export. */
export interface LeftOut {
  /** Samples that are known only to a window of time. */
  undated?: number;
  /** Values that came with an impossible time. */
  set_aside?: number;
  /** Devices whose data waits until staff confirm their home. */
  held_devices?: string[];
  /** Counters whose column stayed empty, as their readings are further apart than the interval. */
  sparse_counters?: string[];
}

/** Asked for in `Accept`. The body is then frames: a kind, a length of four bytes (big-endian), and that many bytes. */
export const FRAMES_TYPE = "application/vnd.twomes.frames.v1";
export const FRAME_HEADER_BYTES = 5;
/** `wait` is empty, `end` holds a `DownloadEnd` as JSON, and `failure` holds the cause as text. */
export const FRAME_KINDS = { data: 1, wait: 2, end: 3, failure: 4 } as const;

export interface DownloadEnd {
  /** Of all data frames together. */
  bytes: number;
  left_out: LeftOut;
}
