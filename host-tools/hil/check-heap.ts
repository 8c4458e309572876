import type { ConsoleEvent } from "../../protocol/console.js";

/** Room for one more TLS record of the largest size, or a longer chain of certificates. */
const LEAST_FREE_HEAP_BYTES = 16_384;

/** Each restart forgets the lowest free heap, so every line of the run counts. A virtual board has no heap. */
export function checkHeap(events: readonly ConsoleEvent[], isVirtual: boolean): void {
  const lowest = events.flatMap((event) => ("heapLowest" in event ? (event.heapLowest ?? []) : []));
  if (!isVirtual && !lowest.length) throw new Error("The board does not report its heap. Make its firmware again.");
  const leastBytes = Math.min(...lowest);
  if (leastBytes >= LEAST_FREE_HEAP_BYTES) return;
  const cure = "Leave out a part with `twomes build --without`, or use fewer sensors.";
  throw new Error(`Its free heap fell to ${leastBytes} bytes, and ${LEAST_FREE_HEAP_BYTES} must be left. ${cure}`);
}
