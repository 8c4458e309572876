import type { HttpAnswer } from "../../device/core/board.js";
import type { SeededRandom } from "../random.js";
import type { Uplink } from "../uplink.js";
import type { FaultCalendar } from "./fault-calendar.js";
import type { FleetDevice } from "./fleet-device.js";
import type { FleetServer } from "./fleet-server.js";

/** Of each request. */
const CHANCES = { lostRequests: 0.01, lostAnswers: 0.01, serverErrors: 0.01, rateLimits: 0.005, slowAnswers: 0.003 };
const PORTAL_DATE = "Sat, 01 Jan 2028 00:00:00 GMT";
const PORTAL_ANSWERS = [
  answer(200, '<html><a href="https://portal.invalid/">Accept the terms</a></html>', { dateHeader: PORTAL_DATE }),
  answer(200, '{"status":"sign in"}', { dateHeader: PORTAL_DATE }),
  answer(302, ""),
  answer(401, "Sign in"),
  answer(403, "Forbidden"),
  answer(511, "Network Authentication Required"),
];

/** The way from one device to the server. */
export function faultyUplink(
  device: FleetDevice,
  server: FleetServer,
  faults: FaultCalendar,
  random: SeededRandom,
): Uplink {
  const mishaps = Object.keys(CHANCES) as (keyof typeof CHANCES)[];
  return async (request) => {
    device.hasStaleAddress &&= !request.looksUpAnew;
    if (device.hasStaleAddress || (request.json?.length ?? 0) > device.maxBodyBytes) return undefined;
    if (device.troubles.has("portal")) return random.pick(PORTAL_ANSWERS);
    const mishap = faults.isInjecting ? mishaps.find((name) => random.chance(CHANCES[name])) : undefined;
    if (mishap) faults.counts[mishap]++;
    device.home.answerDelayMs = mishap === "slowAnswers" ? random.between(10_000, 90_000) : 0;
    if (mishap === "lostRequests") return undefined;
    if (mishap === "rateLimits") {
      return answer(429, '{"detail":"Too many requests"}', { retryAfterHeader: `${1 + random.below(3600)}` });
    }
    // A gateway may fail before the server has stored the upload, or after.
    if (mishap === "serverErrors" && random.chance(0.5)) return answer(503, "Service Unavailable");
    const result = await server.send(request, device.clock.nowMs());
    const isReceipt = typeof result !== "string" && result.body.includes("server_time");
    if (isReceipt) device.observer.deliveredAtMs.push(device.clock.nowMs());
    if (mishap === "serverErrors") return answer(504, "Gateway Timeout");
    if (mishap === "lostAnswers") return undefined;
    if (isReceipt && !mishap && !server.clockErrorMs) device.observer.onTimeHeard();
    return result;
  };
}

function answer(status: number, body: string, headers: Partial<HttpAnswer> = {}): HttpAnswer {
  return { status, body, dateHeader: undefined, retryAfterHeader: undefined, ...headers };
}
