// The bodies of the Twomes API v1. Keys marked "Added" are absent from the original server. See docs/reference/api.md.
import type { SecurityScheme, Transport } from "../identity.js";
import type { DeviceReport } from "./device-report.js";
import type { UpdateOffer, UpdateReport } from "./updates.js";

/** Whole seconds in UTC, spelled `2021-08-12T13:50:00+00:00`. */
export type IsoTime = string;

/** Unix seconds (quoted or not), or ISO 8601 with a zone. */
export type TimeInput = number | string;

export const LOWEST_PSEUDONYM = 800_000;
export const HIGHEST_PSEUDONYM = 899_999;
export const DEVICE_NAME_PATTERN = /^TWOMES-[0-9A-F]{6}$/;

/** The body of every answer that is not a 200. */
export interface Refusal {
  /** A list only with status 422. */
  detail: string | FieldError[];
}

export interface FieldError {
  loc: (string | number)[];
  msg: string;
  type: string;
}

export interface Location {
  latitude: number;
  longitude: number;
}

export interface AccountRequest {
  pseudonym?: number;
  location?: Location;
  tz_name?: string;
  /** Added: the last day on which the invitation works, as `2026-03-01`, in the home's time zone. */
  last_day?: string;
}

export interface Invitation {
  pseudonym: number;
  activation_token: string;
  /** Added: the installer page, with the token after `#`. */
  invitation_url: string;
  /** Added. */
  expires_on: IsoTime;
  firebase_url: string;
}

export interface NewAccount extends Invitation {
  id: number;
}

export interface ActivationRequest {
  activation_token: string;
}

export interface LinkRequest extends ActivationRequest {
  /** Added: if given, the token must be this device's. It catches a mistyped name. */
  name?: string;
}

export interface Session {
  session_token: string;
}

export interface DeviceRequest {
  name: string;
  device_type: string;
  activation_token: string;
  /** Added, like `security`: what the installer needs when a sticker is typed instead of scanned. */
  transport?: Transport;
  security?: SecurityScheme;
}

export interface DeviceType {
  name: string;
  display_name: string;
  installation_manual_url: string;
  /** Added: what residents see, by their language. */
  display_names?: { nl: string; en: string };
  /** Added: residents get the manual at `/manuals/{name}`, not the one above. */
  has_hosted_manual?: boolean;
}

export interface Device {
  id: number;
  name: string;
  device_type: DeviceType;
  created_on: IsoTime;
  /** When an account linked it. */
  activated_on: IsoTime | null;
  /** Added, like `security`. Present only if the lab gave it at registration. */
  transport?: Transport;
  security?: SecurityScheme;
}

export interface DeviceStatus extends Device {
  /** The greatest time of any measurement in this home. */
  latest_measurement_timestamp: IsoTime | null;
  /** Added: the same, of heartbeats alone. */
  latest_heartbeat_timestamp?: IsoTime | null;
  /** Added: when the last upload arrived, however old its measurements. */
  last_heard_on?: IsoTime | null;
  /** Added: the properties, other than the heartbeat, that have given a value in this home. */
  measured_properties?: string[];
  /** Added: the properties that stay away while heartbeats arrive. */
  silent_properties?: string[];
  /** Added. Compare the times above with this, never with a phone's clock. */
  server_time?: IsoTime;
}

export interface Property {
  id: number;
  name: string;
  unit: string;
}

/** What a device is told about itself. */
export interface OwnDevice {
  id: number;
  name: string;
  device_type: { id: number; name: string; installation_manual_url: string; properties: Property[] };
  created_on: IsoTime;
  activated_on: IsoTime;
}

/** How many samples a device has given up in its life, by cause. */
export interface DroppedSamples {
  overflow: number;
  undatable: number;
  refused: number;
  damaged: number;
}

export interface UploadHeader {
  upload_time: TimeInput;
  /** Added. */
  dropped?: DroppedSamples;
  /** Added. */
  status?: DeviceReport;
  /** Added: the properties that it measures. Sent until one upload of a boot is acknowledged. */
  measures?: string[];
  /** Added. */
  update?: UpdateReport;
}

export interface VariableIntervalUpload extends UploadHeader {
  property_measurements: { property_name: string; measurements: { timestamp: TimeInput; value: string }[] }[];
}

export interface FixedIntervalUpload extends UploadHeader {
  property_measurements: {
    property_name: string;
    timestamp: TimeInput;
    timestamp_type: "start" | "end";
    /** Seconds, `00:10:00` or `PT10M`. */
    interval: number | string;
    measurements: string[];
  }[];
}

export interface UploadReceipt {
  server_time: IsoTime;
  /** How many measurements the upload held, duplicates included. */
  size: number;
  /** Added, and only if the upload had `update`. */
  update?: UpdateOffer;
}
