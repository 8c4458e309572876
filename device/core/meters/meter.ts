import { type BuiltInName, type BuiltInSensor, builtInSensorOf } from "../../../protocol/meter-properties.js";
import type { Closeable } from "../board.js";
import type { Readings } from "../sensors/sensor.js";
import type { Uptime } from "../time/uptime.js";

/** The UART on a smart meter's P1 port. */
export interface MeterPort {
  /**
   * Asks the meter to send until this is closed, and passes on what comes from now on, in pieces of any size.
   * Frames are read as 8N1, so the parity bit of 7E1 is a byte's highest. Throws if the pins cannot be used.
   */
  open(baud: number, onData: (bytes: Uint8Array) => void): Closeable;
}

export interface I2cBus {
  /** Throws if the pins cannot be used. */
  open(address: number): I2cDevice;
}

/** A transfer throws if it is not acknowledged. One that finds the bus held low clocks it free for the next. */
export interface I2cDevice extends Closeable {
  write(bytes: Uint8Array): void;
  read(length: number): Uint8Array;
}

/** Takes the readings, or why there are none. */
export type MeterListener = (outcome: Readings | string) => void;

/** The driver of a built-in sensor. It touches no pin before its first read. */
export interface Meter {
  /** Calls back once, within a minute, and is not called again before that. */
  read(done: MeterListener): void;
}

/** The drivers that this build has, each joined to its wire. The core imports none, so a build can leave one out. */
export type Meters = { readonly [Name in BuiltInName]?: (uptime: Uptime) => Meter };

export interface BuiltIn extends BuiltInSensor {
  readonly meter: Meter;
}

/** What a device of that type measures besides the user's sensors. */
export function builtInFor(deviceType: string, meters: Meters | undefined, uptime: Uptime): BuiltIn | undefined {
  const sensor = builtInSensorOf(deviceType);
  const meter = sensor && meters?.[sensor.name]?.(uptime);
  return sensor && meter && { ...sensor, meter };
}
