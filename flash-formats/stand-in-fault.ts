/**
 * What a virtual board acts out. `crash` and `hang` come before the firmware's first line, `silent` never gets a
 * request out, and `sensors` reads no sensor.
 */
export const STAND_IN_FAULTS = ["crash", "hang", "silent", "sensors"] as const;
export type StandInFault = (typeof STAND_IN_FAULTS)[number];
