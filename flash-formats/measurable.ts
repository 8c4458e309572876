import { HEARTBEAT } from "../protocol/heartbeat.js";
import { BUILT_IN_SENSORS, type BuiltInName, builtInSensorOf } from "../protocol/meter-properties.js";

/** What a firmware can measure, as firmware.json has it. */
export interface Measurable {
  readonly properties: readonly string[];
  /** Those of the user's sensors, which run on a device of any type. A built-in sensor runs only on its own. */
  readonly own_properties: readonly string[];
}

export function measurableWith(ownProperties: readonly string[], without: readonly BuiltInName[] = []): Measurable {
  const builtIn = BUILT_IN_SENSORS.flatMap(({ name, properties }) => (without.includes(name) ? [] : properties));
  return { properties: [...new Set([HEARTBEAT, ...builtIn, ...ownProperties])], own_properties: ownProperties };
}

export function measuredOn(deviceType: string, { properties, own_properties }: Measurable): string[] {
  const runs = builtInSensorOf(deviceType);
  const idle = BUILT_IN_SENSORS.flatMap((sensor) => (sensor === runs ? [] : sensor.properties));
  return properties.filter((property) => own_properties.includes(property) || !idle.includes(property));
}
