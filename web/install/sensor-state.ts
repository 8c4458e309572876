import type { HomeDevice } from "../../protocol/api/resident.js";
import { type BuiltInName, builtInSensorOf } from "../../protocol/meter-properties.js";

const GAS = "gMeterReadingSupply";

export interface SensorState {
  readonly name: BuiltInName;
  /** `awaited`: no value yet, and too early for the server to call it silent. */
  readonly is: "read" | "awaited" | "silent";
  readonly hasGas: boolean;
}

/** Undefined for a device without a built-in sensor, and for firmware that does not say that it reads one. */
export function sensorStateOf(device: HomeDevice): SensorState | undefined {
  const sensor = builtInSensorOf(device.device_type.name);
  if (!sensor) return undefined;
  const {
    measured_properties: measured = [],
    silent_properties: silent = [],
    awaited_properties: awaited = [],
  } = device;
  // The resident can mend a cable, not a single property, so only a sensor that gives nothing at all counts.
  const own = sensor.properties.slice(0, sensor.certainCount);
  const state = (is: SensorState["is"]): SensorState => ({ name: sensor.name, is, hasGas: measured.includes(GAS) });
  if (own.some((name) => measured.includes(name) && !silent.includes(name))) return state("read");
  if (own.some((name) => silent.includes(name))) return state("silent");
  return own.some((name) => awaited.includes(name)) ? state("awaited") : undefined;
}
