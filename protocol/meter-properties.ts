// What the built-in sensors measure, and for which device types. See docs/reference/meters.md.

/** Meter readings, which only rise. Use is the difference between two of them. */
export const COUNTER_PROPERTIES = Object.freeze([
  "eMeterReadingSupplyLow",
  "eMeterReadingSupplyHigh",
  "eMeterReadingReturnLow",
  "eMeterReadingReturnHigh",
  "gMeterReadingSupply",
] as const);

/** The meter's own times, as its text: YYMMDDhhmmss, and from DSMR 4 on an S or a W. */
export const METER_TIME_PROPERTIES = Object.freeze(["eMeterReadingTimestamp", "gMeterReadingTimestamp"] as const);

export type BuiltInName = "p1" | "scd4x";

export interface BuiltInSensor {
  readonly name: BuiltInName;
  /** It runs on each device whose type starts with this. */
  readonly typePrefix: string;
  readonly intervalS: number;
  readonly properties: readonly string[];
  /** The first so many are there in every home. It may have no gas, and an old meter has no clock. */
  readonly certainCount: number;
}

export const BUILT_IN_SENSORS: readonly BuiltInSensor[] = Object.freeze([
  Object.freeze({
    name: "p1",
    typePrefix: "DSMR-P1-gateway",
    intervalS: 300,
    properties: Object.freeze([...COUNTER_PROPERTIES, ...METER_TIME_PROPERTIES]),
    certainCount: 4,
  }),
  Object.freeze({
    name: "scd4x",
    typePrefix: "CO2-meter-SCD4x",
    intervalS: 600,
    properties: Object.freeze(["CO2concentration", "roomTemp", "relativeHumidity"]),
    certainCount: 3,
  }),
]);

export function builtInSensorOf(deviceType: string): BuiltInSensor | undefined {
  return BUILT_IN_SENSORS.find(({ typePrefix }) => deviceType.startsWith(typePrefix));
}

export function isCounter(property: string): boolean {
  return (COUNTER_PROPERTIES as readonly string[]).includes(property);
}
