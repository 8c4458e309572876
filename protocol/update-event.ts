import type { Refusal, UpdateFailure, UpdatePhase } from "./api/updates.js";

/** The console's line for each step of an update. */
export interface UpdateEvent {
  event: "update";
  release: number;
  phase: UpdatePhase | "refused";
  /** Why it was refused, or what ended the last try. */
  reason?: UpdateFailure | Refusal;
}
