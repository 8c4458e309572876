import { type AnySensor, isPending, LONGEST_READ_S } from "../../device/core/sensors/sensor.js";
import type { PowerCycle } from "../power-cycle.js";
import type { VirtualClock } from "../virtual-clock.js";

/** A reading that arrives after the power has gone must not wake the dead firmware. */
export function poweredBy(cycle: PowerCycle, clock: VirtualClock, sensor: AnySensor): AnySensor {
  const read = (): unknown => {
    const result: unknown = sensor.read();
    if (!isPending(result)) return result;
    clock.letPromisesRunFor(LONGEST_READ_S * 1000);
    return new Promise((resolve, reject) => {
      result.then(
        (value) => cycle.run(() => resolve(value)),
        (error) => cycle.run(() => reject(error)),
      );
    });
  };
  const names = "property" in sensor ? { property: sensor.property } : { properties: sensor.properties };
  return { ...names, intervalS: sensor.intervalS, upload: sensor.upload, read } as AnySensor;
}
