import { propertiesOf, type SensorShape } from "./sensor.js";

/** The heartbeat included. A sector has 61 channel numbers. */
const MAX_PROPERTIES = 60;
const MAX_PROPERTY_LENGTH = 64;
const LONGEST_INTERVAL_S = 365 * 86_400;

/** Says why a sensor cannot join those that have the properties in `taken`, if it cannot. */
export function problemWith(sensor: SensorShape, taken: readonly string[]): string | undefined {
  const { intervalS } = sensor;
  const properties = propertiesOf(sensor);
  if (!Array.isArray(properties) || !properties.length) return "it needs a property, or a list of properties";
  if (!properties.every(isPropertyName)) {
    return `a property is 1 to ${MAX_PROPERTY_LENGTH} ASCII characters, without " or \\`;
  }
  if (!Number.isInteger(intervalS) || intervalS < 1 || intervalS > LONGEST_INTERVAL_S) {
    return "intervalS must be a whole number of seconds, from 1 to a year";
  }
  if (properties.some((name) => taken.includes(name))) return "another sensor has that property";
  if (properties.some((name, index) => properties.indexOf(name) < index)) return "it names a property twice";
  if (taken.length + properties.length > MAX_PROPERTIES) return `a device has at most ${MAX_PROPERTIES} properties`;
  return undefined;
}

/** Such a name is spelled in JSON as it is, so it can be found in an answer without parsing that. */
function isPropertyName(name: string): boolean {
  if (typeof name !== "string" || !name || name.length > MAX_PROPERTY_LENGTH) return false;
  for (const character of name) {
    if (character < " " || character > "~" || character === '"' || character === "\\") return false;
  }
  return true;
}
