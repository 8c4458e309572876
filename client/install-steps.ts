import type { Device, DeviceStatus, DeviceType, IsoTime } from "../protocol/api/v1.js";
import type { Sticker } from "../protocol/sticker.js";
import type { ApiClient } from "./api/api-client.js";
import { ApiError, type ApiErrorCode } from "./api/api-error.js";
import { InstallError, type InstallErrorCode } from "./install-error.js";
import { REAL_TIME, type Timing } from "./provisioning/timing.js";

// The steps of an installation that involve the server. Those with the device are in provisioning/.

const POLL_MS = 1000;
const HEARTBEAT_TIMEOUT_MS = 120_000;
/** However long a device takes to upload what it had saved up. */
const LONGEST_WAIT_MS = 1_800_000;
/** The device dates its heartbeat by a clock of its own. */
const CLOCK_SLACK_MS = 30_000;

/** What tells a new heartbeat from an old one. It is plain JSON, so a page can keep it across a reload. */
export interface Attempt {
  readonly name: string;
  /** By the server's clock. The original server does not tell its time. */
  readonly startedOn: IsoTime | null;
  readonly previousHeartbeat: IsoTime | null;
}

export interface HeartbeatWait {
  readonly timing?: Timing | undefined;
  /** Counts from the start, and anew from each upload of older measurements. */
  readonly timeoutMs?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Gives the session token, which must be kept before the next step: that step kills the invitation. */
export function activateAccount(api: ApiClient, invitationToken: string): Promise<string> {
  return explain(api.activateAccount(invitationToken), { "not-found": "invitation-dead" });
}

export function describeDevice(api: ApiClient, name: string): Promise<DeviceType> {
  return explain(api.deviceType(name), { "not-found": "unknown-device" });
}

export function linkDevice(api: ApiClient, { name, pop }: Pick<Sticker, "name" | "pop">): Promise<Device> {
  const meanings = { "not-found": "unknown-device", invalid: "unknown-device", refused: "device-taken" } as const;
  return explain(api.linkDevice(pop, name), meanings);
}

/** Call it after linking, and before the device gets its credentials. */
export async function beginAttempt(api: ApiClient, name: string): Promise<Attempt> {
  const status = await statusOf(api, name);
  return { name, startedOn: status.server_time ?? null, previousHeartbeat: heartbeatOf(status) };
}

/** Gives the time of a heartbeat that is newer than the attempt. It outlasts a network that comes and goes. */
export async function waitForHeartbeat(api: ApiClient, attempt: Attempt, wait: HeartbeatWait = {}): Promise<IsoTime> {
  const { timing = REAL_TIME, timeoutMs = HEARTBEAT_TIMEOUT_MS, signal } = wait;
  const startMs = timing.nowMs();
  let deadlineMs = startMs + timeoutMs;
  let latest = attempt.previousHeartbeat;
  for (;;) {
    signal?.throwIfAborted();
    const status = await statusOf(api, attempt.name).catch(keepTemporary);
    const heartbeat = status instanceof ApiError ? latest : heartbeatOf(status);
    if (heartbeat && isNewer(heartbeat, attempt)) return heartbeat;
    if (heartbeat !== latest)
      deadlineMs = Math.max(deadlineMs, Math.min(timing.nowMs(), startMs + LONGEST_WAIT_MS) + timeoutMs);
    latest = heartbeat;
    // If it is this end that has no network, the device is not to blame.
    if (timing.nowMs() >= deadlineMs) throw status instanceof ApiError ? status : new InstallError("no-heartbeat");
    const retryAfterS = status instanceof ApiError ? (status.retryAfterS ?? 0) : 0;
    await timing.sleep(Math.max(POLL_MS, Math.min(retryAfterS * 1000, deadlineMs - timing.nowMs())));
  }
}

function isNewer(heartbeat: IsoTime, { startedOn, previousHeartbeat }: Attempt): boolean {
  const timeMs = Date.parse(heartbeat);
  if (previousHeartbeat && timeMs <= Date.parse(previousHeartbeat)) return false;
  return !startedOn || timeMs >= Date.parse(startedOn) - CLOCK_SLACK_MS;
}

function heartbeatOf(status: DeviceStatus): IsoTime | null {
  const { latest_heartbeat_timestamp: heartbeat = status.latest_measurement_timestamp } = status;
  return heartbeat;
}

function statusOf(api: ApiClient, name: string): Promise<DeviceStatus> {
  return explain(api.deviceStatus(name), { "not-found": "unknown-device" });
}

function keepTemporary(error: unknown): ApiError {
  if (error instanceof ApiError && error.isTemporary) return error;
  throw error;
}

/** Says what a refusal means at this step. Other failures stay an `ApiError`. */
async function explain<Result>(
  request: Promise<Result>,
  meanings: Partial<Record<ApiErrorCode, InstallErrorCode>>,
): Promise<Result> {
  try {
    return await request;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    const code = error.code === "unauthorized" ? "signed-out" : meanings[error.code];
    throw code ? new InstallError(code, error) : error;
  }
}
