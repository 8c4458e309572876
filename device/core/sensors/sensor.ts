/** Text is stored exactly, so `toFixed` decides the decimals. Undefined means that there is nothing to report. */
export type Reading = string | number | undefined;

/** Something to measure. The firmware journals, dates and uploads what `read` gives. */
export interface Sensor {
  /** A property of the device's type on the server. */
  readonly property: string;
  readonly intervalS: number;
  /** `fixed-interval` sends one time for a whole run of values, which suits short intervals. */
  readonly upload?: "variable-interval" | "fixed-interval";
  /** If it throws, rejects or never settles, only this one sample is missing. */
  read(): Reading | PromiseLike<Reading>;
}

/** A reading is waited for this long, or for one interval if that is shorter. */
export const LONGEST_READ_S = 60;
