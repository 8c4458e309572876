import { WORST_DRIFT } from "../journal/record.js";

/** An error beyond this, and beyond the worst crystal's drift, means that someone is wrong about the time. */
export const PLAUSIBLE_ERROR_MS = 3000;

/** What one source has said of the time. It is kept as an origin, so that claims of different moments compare. */
export interface Claim {
  /** The Unix time at which the time line began. */
  readonly originMs: number;
  /** To either side. */
  readonly withinMs: number;
  /** On the time line. */
  readonly atMs: number;
}

/** That the present lies in the span which starts at `earliestUnixMs`. */
export function claimOf(earliestUnixMs: number, spanMs: number, atMs: number): Claim {
  return { originMs: earliestUnixMs + spanMs / 2 - atMs, withinMs: spanMs / 2, atMs };
}

export function agree(one: Claim, other: Claim): boolean {
  const leewayMs = one.withinMs + other.withinMs + PLAUSIBLE_ERROR_MS + WORST_DRIFT * Math.abs(one.atMs - other.atMs);
  return Math.abs(one.originMs - other.originMs) <= leewayMs;
}
