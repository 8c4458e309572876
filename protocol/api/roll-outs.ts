// What staff ask the server about updates. See docs/reference/updates.md.
import { type Refusal, UPDATE_PHASES, type UpdateFailure } from "./updates.js";

/** The body of `POST /admin/updates`. Bytes are in base64. */
export interface Publication {
  /** The signature, then the manifest. */
  signed_manifest: string;
  public_key: string;
  image: string;
  /** Absent for every device that the image fits. */
  devices?: string[];
  percent: number;
}

/** Why a device takes no update at all. `no-updater`: its firmware has never spoken of updates. */
export const OBSTACLES = Object.freeze(["no-key", "old-bootloader", "no-updater"] as const);
export type UpdateObstacle = (typeof OBSTACLES)[number];

/**
 * `rolled-back`: a try failed, and it has tries left. `quiet`: it restarted into the release, and has not been heard
 * for long. `skipped`: it cannot take this release.
 */
export const ROLL_OUT_STATES = Object.freeze([
  "waiting",
  ...UPDATE_PHASES,
  "rolled-back",
  "quiet",
  "refused",
  "skipped",
] as const);

export interface RollOutDevice {
  name: string;
  state: (typeof ROLL_OUT_STATES)[number];
  /** The share of the image that it has, from 0 to 100. */
  percent: number;
  reason: UpdateFailure | Refusal | UpdateObstacle | "other-key" | null;
}

export interface RollOut {
  release: number;
  version: string;
  chip: string;
  size: number;
  sha256: string;
  key: string;
  /** Empty for every type. */
  types: string[];
  without: string[];
  /** The devices that it was published to, or null for all. */
  named: string[] | null;
  percent: number;
  published_at: string;
  state: "running" | "stopped";
  stopped_at: string | null;
  /** A sentence. */
  stop_reason: string | null;
  /** The same in Dutch. */
  stop_reason_nl: string | null;
  devices: RollOutDevice[];
}

/** The answer of `GET /admin/updates`. It counts only devices that are in a home. */
export interface UpdateStatus {
  /** Newest first. */
  roll_outs: RollOut[];
  /** `version` is null for devices that have not reported one. */
  versions: { version: string | null; devices: string[] }[];
  cannot_update: { name: string; reason: UpdateObstacle }[];
}
