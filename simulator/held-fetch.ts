import type { VirtualClock } from "./virtual-clock.js";

/** A `fetch` that takes no virtual time, its body included. For clients that run under `clock.drive`. */
export function heldFetch(clock: VirtualClock): typeof fetch {
  return (url, options) =>
    clock.hold(fetch(url, options).then(async (response) => new Response(await response.arrayBuffer(), response)));
}
