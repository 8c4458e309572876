import type { ResetReason } from "./api/device-report.js";
import type { DroppedSamples } from "./api/v1.js";
import type { Transport } from "./identity.js";
import type { UpdateEvent } from "./update-event.js";

// The firmware's serial console: one JSON object a line, in both directions. No line holds a secret.

export const CONSOLE_BAUD = 115_200;

export const CONSOLE_COMMANDS = Object.freeze([
  "status",
  "sample",
  "upload",
  "forget-wifi",
  "reboot",
  "identify",
] as const);

export interface ConsoleCommand {
  command: (typeof CONSOLE_COMMANDS)[number];
}

/** What the LED shows. */
export type DeviceState = "waiting" | "joining" | "online" | "failing";

/** Firmware of the first release gives none of these. */
export interface ChipFacts {
  reset?: ResetReason;
  /** Bytes of the chip's heap. */
  heapFree?: number;
  heapLowest?: number;
}

/** The answer to `identify`, which also blinks the LED. */
export interface IdentityEvent {
  event: "identity";
  firmware: string;
  /** Absent, like the type, on a board without an identity. */
  name?: string;
  type?: string;
  hasLed: boolean;
}

export interface BootEvent extends ChipFacts {
  event: "boot";
  firmware: string;
  /** Absent, like the two after it, on a board without an identity. */
  name?: string;
  type?: string;
  transport?: Transport;
  provisioned: boolean;
}

export interface StatusEvent extends ChipFacts {
  event: "status";
  state: DeviceState;
  provisioned: boolean;
  activated: boolean;
  clockKnown: boolean;
  /** Unix seconds, if the clock is known. */
  time?: number;
  /** Seconds since the power came on. */
  uptime: number;
  /** Samples in the journal that the server has not acknowledged. */
  pending: number;
  dropped: DroppedSamples;
}

export type ConsoleEvent =
  | BootEvent
  | StatusEvent
  | IdentityEvent
  | UpdateEvent
  | { event: "state"; state: DeviceState }
  | { event: "activated" }
  | { event: "recovery"; step: "renew-lease" | "rejoin" | "restart" }
  | { event: "sample"; property: string; value: string }
  | { event: "uploaded"; samples: number; pending: number }
  | { event: "dropped"; reason: keyof DroppedSamples; samples: number; property?: string }
  | { event: "error"; message: string };
