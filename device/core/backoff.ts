import type { Board } from "./board.js";

/** An unconfirmed clock is urgent: a power cut would leave every sample since the boot with only a window. */
export const LONGEST_UNDATED_RETRY_MS = 300_000;

/** From `leastMs` up to `limitMs`, so that devices which share a mishap do not share their next step. */
export function jitteredMs(board: Board, leastMs: number, limitMs: number): number {
  const fraction = board.crypto.randomBytes(3).reduce((sum, byte) => (sum + byte) / 256, 0);
  return leastMs + Math.floor(fraction * (limitMs - leastMs));
}

/** The upper half of a span that doubles with each failure in a row. */
export function backoffMs(board: Board, firstMs: number, failures: number, longestMs: number): number {
  const spanMs = Math.min(longestMs, firstMs * 2 ** (failures - 1));
  return jitteredMs(board, spanMs / 2, spanMs);
}
