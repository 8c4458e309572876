import type { ResetReason } from "../../../protocol/api/device-report.js";
import { isImageFault, type UpdateFailure, type UpdateProgress } from "../../../protocol/api/updates.js";
import type { NvsReader } from "../../../protocol/nvs-keys.js";
import { UpdateKey } from "../../../protocol/update-manifest.js";

export const ATTEMPT_FORMAT = 1;
/** So an image gets two tries if it is at fault, and six if it only meets mishaps. */
const MAX_STRIKES = 6;
const STRIKES_FOR_FAULT = 3;

/** The work on the newest accepted release. The old image and the new one both read it: only ever add keys. */
export interface Attempt extends Readonly<UpdateProgress> {
  readonly format: typeof ATTEMPT_FORMAT;
  readonly size: number;
  readonly sha256: string;
  readonly without: readonly string[];
  /** The properties that the new image has to give. */
  readonly expected: readonly string[];
  readonly strikes: number;
  /** The slot that is on trial. */
  readonly slot?: number;
  /** The image on trial has run its first line. */
  readonly hasBooted?: boolean;
  /** Why that image gave up. */
  readonly verdict?: UpdateFailure;
}

export function readAttempt(nvs: NvsReader): Attempt | undefined {
  try {
    const attempt = JSON.parse(nvs.getString(UpdateKey.attempt) ?? "null");
    return attempt?.format === ATTEMPT_FORMAT ? attempt : undefined;
  } catch {
    return undefined;
  }
}

/** An image that is whole in flash is tried again without a download. */
export function afterFailure(attempt: Attempt, failure: UpdateFailure): Attempt {
  const strikes = attempt.strikes + (isImageFault(failure) ? STRIKES_FOR_FAULT : 1);
  const isWhole = failure !== "hash" && failure !== "flash";
  const phase = strikes >= MAX_STRIKES ? "failed" : isWhole ? "ready" : "downloading";
  return { ...attempt, phase, bytes: isWhole ? attempt.size : 0, failure, strikes };
}

/** What ended a trial, as the boot after it can tell. */
export function endOfTrial({ verdict, hasBooted }: Attempt, reset: ResetReason | undefined): UpdateFailure {
  if (verdict) return verdict;
  if (reset === "crash" || reset === "brown-out") return reset;
  if (reset === "watchdog") return "hang";
  if (reset === "power-on") return "power-cut";
  return hasBooted ? "restart" : "no-boot";
}
