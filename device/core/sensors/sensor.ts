/** Text is stored exactly, so `toFixed` decides the decimals. Undefined means that there is nothing to report. */
export type Reading = string | number | undefined;

/** By property. One that is left out has nothing to report. */
export type Readings<Property extends string = string> = { readonly [Name in Property]?: Reading };

interface Schedule {
  readonly intervalS: number;
  /** `fixed-interval` sends one time for a whole run of values, which suits short intervals. */
  readonly upload?: "variable-interval" | "fixed-interval";
}

interface SensorOfOne extends Schedule {
  /** A property of the device's type on the server. */
  readonly property: string;
  /** If it throws, rejects or never settles, only this one sample is missing. */
  read(): Reading | PromiseLike<Reading>;
}

interface SensorOfSeveral<Property extends string> extends Schedule {
  /** Properties of the device's type on the server. Those of one read get the same time. */
  readonly properties: readonly Property[];
  /** If it throws, rejects or never settles, only the samples of this one read are missing. */
  read(): Readings<Property> | undefined | PromiseLike<Readings<Property> | undefined>;
}

/**
 * Something to measure. The firmware journals, dates and uploads what `read` gives.
 * A plain `Sensor` has one `property`. A `Sensor<"roomTemp" | "relativeHumidity">` has those `properties`, from one read.
 */
export type Sensor<Several extends string = never> = [Several] extends [never] ? SensorOfOne : SensorOfSeveral<Several>;

/** For a list that has both forms. */
export type AnySensor = Sensor | Sensor<string>;

/** A reading is waited for this long, or for one interval if that is shorter. */
export const LONGEST_READ_S = 60;

export type SensorShape = Omit<SensorOfOne, "read"> | Omit<SensorOfSeveral<string>, "read">;

export function propertiesOf(sensor: SensorShape): readonly string[] {
  return "property" in sensor ? [sensor.property] : sensor.properties;
}

export function isPending<Result>(result: Result | PromiseLike<Result>): result is PromiseLike<Result> {
  return typeof (result as Partial<PromiseLike<Result>> | undefined)?.then === "function";
}
