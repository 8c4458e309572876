import type { DeviceHealth } from "../../protocol/api/admin.js";
import type { Cause } from "../../protocol/api/helpdesk.js";
import { HOUR } from "./fault-calendar.js";
import type { FleetDevice } from "./fleet-device.js";

/** The server hears of a sensor's return with the next hourly upload. */
const NEWS_TAKES_MS = 2 * HOUR;

/** For each cause: how often the server named it for a device at the end of a day, and how often that was true. */
export type CauseScore = Partial<Record<Cause, { named: number; right: number }>>;

export function scoreCauses(score: CauseScore, fleet: readonly DeviceHealth[], devices: readonly FleetDevice[]): void {
  const byName = new Map(devices.map((device) => [device.identity.name, device]));
  for (const { name, cause } of fleet) {
    const device = byName.get(name);
    if (!cause || !device) continue;
    const heardAtMs = device.observer.deliveredAtMs.at(-1) ?? 0;
    const isRight = device.troubles.bearsOut(cause, cause === "silent-sensor" ? heardAtMs - NEWS_TAKES_MS : heardAtMs);
    const { named, right } = score[cause] ?? { named: 0, right: 0 };
    score[cause] = { named: named + 1, right: right + Number(isRight) };
  }
}
