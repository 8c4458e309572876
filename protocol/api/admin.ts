// The bodies of the routes under /admin.
import type { Cause, SetDevice } from "./helpdesk.js";
import type { DeviceStage } from "./resident.js";
import type { AccountRequest, DeviceType, DroppedSamples, Invitation, IsoTime, Location, TimeInput } from "./v1.js";

/** `expired`: its invitation ran out unused. `active`: a resident has used it. */
export type AccountState = "invited" | "expired" | "active";

export interface AccountSummary {
  pseudonym: number;
  /** Left out of the answer to a helpdesk token. */
  location: Location;
  tz_name: string;
  created_on: IsoTime;
  state: AccountState;
  /** Null when no invitation is open. */
  invitation_expires_on: IsoTime | null;
  /** The names of the devices linked now. */
  devices: string[];
}

export interface EnsureAccountRequest extends AccountRequest {
  /** Recognises a repeat of a request without a pseudonym. At most 200 characters; stored hashed. */
  idempotency_key?: string;
}

type NoInvitation = { [Key in Exclude<keyof Invitation, "pseudonym">]: null };

/** A repeat adds an invitation and leaves earlier ones valid. An `active` account gets none. */
export type EnsuredAccount = { id: number; pseudonym: number; created: boolean } & (Invitation | NoInvitation);

export interface ErasedAccount {
  pseudonym: number;
  measurements: number;
  /** The devices that were unlinked. */
  devices: string[];
}

export interface DeviceHealth {
  name: string;
  device_type: string;
  pseudonym: number | null;
  /** The home whose set it is in. If that is not `pseudonym`, the wrong home has linked it. */
  set_pseudonym: number | null;
  stage: DeviceStage;
  /** Why it is probably quiet. Null if nothing is wrong. */
  cause: Cause | null;
  linked_on: IsoTime | null;
  last_heard_on: IsoTime | null;
  latest_measurement_timestamp: IsoTime | null;
  /** Heartbeats stored over heartbeats due, from 0 to 1, over the days below. Null if none was due. */
  completeness: number | null;
  /** The same for each UTC day, from `FleetHealth.first_day` to today. */
  completeness_by_day: (number | null)[];
  /** Measurements kept apart because their time is impossible. */
  set_aside: number;
  /** Measurements kept apart because their time is known only to a window. */
  undated: number;
  /** When it showed that it had changed since a restored backup. Null once staff have confirmed its home. */
  flagged_on: IsoTime | null;
  /** Measurements that wait for that confirmation. */
  held: number;
  /** Properties that have reported, or that the device says it measures, and that stay away while heartbeats arrive. */
  silent_properties: string[];
  /** The version that it reported last. Null if its firmware is too old to say. */
  firmware: string | null;
  /** What the firmware reported last. Null if it has given up nothing, or is too old to say. */
  dropped: DroppedSamples | null;
}

export interface HomeHealth {
  pseudonym: number;
  state: AccountState;
  /** Null when no invitation is open. */
  invitation_expires_on: IsoTime | null;
  /** Null unless alerts leave it out. */
  muted_until: IsoTime | null;
  /** The devices that it should have. Empty if nobody has said. */
  set: SetDevice[];
  /** Quiet devices first. */
  devices: DeviceHealth[];
}

/** Most devices that were heard in the last two hours disagree with the server's clock. */
export interface ClockWarning {
  /** Negative if the server is behind. */
  server_ahead_s: number;
  devices: number;
  of_devices: number;
}

export interface ConfirmedHome {
  name: string;
  pseudonym: number;
  /** How many had been held. */
  measurements: number;
}

export interface FleetHealth {
  clock_warning: ClockWarning | null;
  server_time: IsoTime;
  overdue_after_s: number;
  /** As `2021-08-12`. */
  first_day: string;
  /** Homes with quiet devices first. */
  homes: HomeHealth[];
  unlinked_devices: DeviceHealth[];
}

export interface PropertyDefinition {
  name: string;
  unit: string;
}

export interface DeviceTypeDefinition extends DeviceType {
  /** `heartbeat` is always among them, given or not. */
  properties: PropertyDefinition[];
}

export interface SeriesQuery {
  /** By default, the home that the device is in or was last in. */
  pseudonym?: number;
  property?: string;
  /** By default, seven days before `to`. */
  from?: TimeInput;
  /** Not included. By default, now. */
  to?: TimeInput;
  /** At most this many buckets: 200 by default, 2000 at most. */
  points?: number;
}

/** A bucket that holds measurements. Empty buckets are left out. */
export interface SeriesPoint {
  /** The bucket's start, in Unix seconds. */
  time: number;
  count: number;
  /** Null, like `mean` and `max`, if no value in the bucket is a number. */
  min: number | null;
  mean: number | null;
  max: number | null;
  /** The bucket's last value, as the device sent it. */
  last: string;
}

export interface DeviceSeries {
  name: string;
  pseudonym: number | null;
  from: IsoTime;
  to: IsoTime;
  bucket_s: number;
  /** Every property of the device's type, with or without points. */
  properties: (PropertyDefinition & { points: SeriesPoint[] })[];
}
