// The bodies of the routes for the helpdesk's daily work. See docs/reference/staff.md.
import type { DeviceHealth } from "./admin.js";
import type { DeviceReport } from "./device-report.js";
import type { DeviceType, IsoTime, Location } from "./v1.js";

/** As `2026-03-01`. It ends at midnight in the home's own time zone. */
export type Day = string;

export interface AccountUpdate {
  location?: Location;
  tz_name?: string;
}

export interface UpdatedAccount extends Required<AccountUpdate> {
  pseudonym: number;
}

export interface Mute {
  pseudonym: number;
  /** Null if alerts name this home. */
  muted_until: IsoTime | null;
}

export interface SetDefinition {
  pseudonym: number;
  /** By name. They leave any other set, and need not be registered yet. An empty list ends the set. */
  devices: string[];
}

export interface SavedSets {
  saved: number;
  /** Pseudonyms without an account, whose sets were left out. */
  unknown_homes: number[];
  /** Saved, but not registered yet. */
  unknown_devices: string[];
}

/** `installed`: it has been online in this home. `linked`: not yet. `elsewhere`: another home has linked it. */
export type SetDeviceState = "installed" | "linked" | "waiting" | "elsewhere";

export interface SetDevice {
  name: string;
  state: SetDeviceState;
}

/** `GET /account/set`. Empty if the home has no set. */
export interface HomeSet {
  /** The type is null for a device that is not registered. */
  devices: (SetDevice & { device_type: DeviceType | null })[];
}

export const CAUSES = [
  "our-side",
  "router-or-power",
  "power-supply",
  "weak-wifi",
  "never-online",
  "silent-sensor",
  "unknown",
] as const;
export type Cause = (typeof CAUSES)[number];

export interface ReceivedReport extends DeviceReport {
  received_on: IsoTime;
}

export interface DeviceDetail extends DeviceHealth {
  server_time: IsoTime;
  /** The cause in English. Null, like `ask`, if nothing is wrong. */
  explanation: string | null;
  /** What to ask the resident. */
  ask: string | null;
  /** What it said of itself in this home, newest first. */
  reports: ReceivedReport[];
}

export function isInWrongHome({ pseudonym, set_pseudonym }: DeviceHealth): boolean {
  return pseudonym !== null && (set_pseudonym ?? pseudonym) !== pseudonym;
}

/** What its stage does not show: a silent sensor, or a home that is in doubt. */
export function needsALook(device: DeviceHealth): boolean {
  return device.silent_properties.length > 0 || device.flagged_on !== null || isInWrongHome(device);
}
