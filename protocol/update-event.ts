import type { Refusal, UpdateFailure, UpdatePhase } from "./api/updates.js";

/** The console's line for each step of an update. Every boot repeats the last one. */
export interface UpdateEvent {
  event: "update";
  release: number;
  /** The one that is running: 0 or 1. */
  slot: number;
  phase: UpdatePhase | "refused";
  /** Why it was refused, or what ended the last try. */
  reason?: UpdateFailure | Refusal;
}
