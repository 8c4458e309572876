import type { NvsReader } from "./nvs-keys.js";

/** How the built-in sensors are wired and set. See docs/reference/meters.md. */
export interface MeterSettings {
  readonly p1DataPin: number;
  /** Low asks the meter to send. */
  readonly p1RequestPin: number;
  /** The meter's signal is upside down. False for a board that turns it over itself. */
  readonly p1Invert: boolean;
  readonly sdaPin: number;
  readonly sclPin: number;
  readonly co2SelfCalibration: boolean;
  /** What the SCD4x takes off its temperature, in hundredths of a degree. */
  readonly temperatureOffsetCentiC: number;
}

/** Each is a u32, with 1 for true. */
export const MeterKey: { readonly [Setting in keyof MeterSettings]: string } = Object.freeze({
  p1DataPin: "p1_data_pin",
  p1RequestPin: "p1_request_pin",
  p1Invert: "p1_invert",
  sdaPin: "sda_pin",
  sclPin: "scl_pin",
  co2SelfCalibration: "co2_self_cal",
  temperatureOffsetCentiC: "temp_offset",
});

/** The ESP32's default pins are those of the 2021 boards. The later chips lack some of them. */
export function readMeterSettings(nvs: Pick<NvsReader, "getUint32">, chip = "esp32"): MeterSettings {
  return {
    p1DataPin: nvs.getUint32(MeterKey.p1DataPin) ?? (chip === "esp32c3" ? 6 : 16),
    p1RequestPin: nvs.getUint32(MeterKey.p1RequestPin) ?? (chip === "esp32c3" ? 7 : 17),
    p1Invert: nvs.getUint32(MeterKey.p1Invert) !== 0,
    sdaPin: nvs.getUint32(MeterKey.sdaPin) ?? (chip === "esp32" ? 21 : 4),
    sclPin: nvs.getUint32(MeterKey.sclPin) ?? (chip === "esp32" ? 22 : 5),
    co2SelfCalibration: nvs.getUint32(MeterKey.co2SelfCalibration) === 1,
    temperatureOffsetCentiC: nvs.getUint32(MeterKey.temperatureOffsetCentiC) ?? 400,
  };
}
