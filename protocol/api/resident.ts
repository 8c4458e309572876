// The bodies of the routes that the installer page needs beyond v1.
import type { DeviceStatus, IsoTime } from "./v1.js";

/** A device moves through these in order, and between the last two. */
export type DeviceStage = "registered" | "linked" | "activated" | "reporting" | "overdue";

/** `GET /info`, which needs no token. */
export interface ServerInfo {
  server_time: IsoTime;
  /** Whom a resident should ask, as plain text. */
  helpdesk: string | null;
  /** The study's name. The first release's server leaves it out. */
  study?: string | null;
}

export interface HomeDevice extends DeviceStatus {
  latest_heartbeat_timestamp: IsoTime | null;
  last_heard_on: IsoTime | null;
  stage: DeviceStage;
  /** The properties that the device says it measures, and that have given no value in this home yet. */
  awaited_properties?: string[];
}

/** `GET /account/devices` */
export interface Home {
  pseudonym: number;
  server_time: IsoTime;
  devices: HomeDevice[];
}

export interface Unlinked {
  name: string;
  /** The home it was in, or null if it was in none. */
  pseudonym: number | null;
}
