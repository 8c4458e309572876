import type { Sensor } from "./sensor.js";

/** The heartbeat included. A sector has 61 channel numbers. */
const MAX_SENSORS = 60;
const MAX_PROPERTY_LENGTH = 64;
const LONGEST_INTERVAL_S = 365 * 86_400;

/** Says why a sensor cannot join those already accepted, if it cannot. */
export function problemWith(sensor: Sensor, accepted: readonly { readonly property: string }[]): string | undefined {
  const { property, intervalS } = sensor;
  if (!isPropertyName(property)) return `a property is 1 to ${MAX_PROPERTY_LENGTH} ASCII characters, without " or \\`;
  if (!Number.isInteger(intervalS) || intervalS < 1 || intervalS > LONGEST_INTERVAL_S) {
    return "intervalS must be a whole number of seconds, from 1 to a year";
  }
  if (accepted.some((other) => other.property === property)) return "another sensor has that property";
  return accepted.length < MAX_SENSORS ? undefined : `a device has at most ${MAX_SENSORS} sensors`;
}

/** Such a name is spelled in JSON as it is, so it can be found in an answer without parsing that. */
function isPropertyName(name: string): boolean {
  if (typeof name !== "string" || !name || name.length > MAX_PROPERTY_LENGTH) return false;
  for (const character of name) {
    if (character < " " || character > "~" || character === '"' || character === "\\") return false;
  }
  return true;
}
