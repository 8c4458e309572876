// Updates over the air, as a device and the server speak of them. See docs/reference/updates.md.

/** Why a device would not start on a release. */
export const REFUSALS = Object.freeze(["signature", "format", "replayed", "chip", "type", "size"] as const);
export type Refusal = (typeof REFUSALS)[number];

/** Failures that speak against the image. */
export const IMAGE_FAULTS = Object.freeze([
  "hash",
  "no-boot",
  "crash",
  "hang",
  "silent",
  "sensors",
  "updater",
] as const);
/** Failures that a good image can meet too. */
export const MISHAPS = Object.freeze(["outage", "power-cut", "brown-out", "restart", "flash"] as const);
export type UpdateFailure = (typeof IMAGE_FAULTS)[number] | (typeof MISHAPS)[number];

export function isImageFault(failure: string | undefined): boolean {
  return IMAGE_FAULTS.some((fault) => fault === failure);
}

/** After a failure that leaves tries, a device is `downloading` or `ready` again. `failed` is final. */
export const UPDATE_PHASES = Object.freeze(["downloading", "ready", "trial", "installed", "failed"] as const);
export type UpdatePhase = (typeof UPDATE_PHASES)[number];

/** How far a device has come with the newest release that it accepted. */
export interface UpdateProgress {
  release: number;
  phase: UpdatePhase;
  /** Of the image, in flash. */
  bytes: number;
  /** What ended the last try. */
  failure?: UpdateFailure;
}

/** `update` in an upload's body. */
export interface UpdateReport {
  chip: string;
  /** It is no real chip, so it can run a stand-in. */
  virtual?: boolean;
  /** The size of the spare slot, in bytes. */
  room: number;
  /** The `keyIdOf` the lab's key. Absent on a device that has none. */
  key?: string;
  /** Its bootloader cannot roll back, so it takes no update. */
  oldBootloader?: boolean;
  /** It starts only on releases with a higher number. */
  floor: number;
  progress?: UpdateProgress;
  refused?: { release: number; reason: Refusal };
}

/** `update` in the answer to an upload that had one. */
export interface UpdateOffer {
  release: number;
  /** Lets a device that is `ready` restart into it. */
  install?: boolean;
}
