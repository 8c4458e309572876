import { type MeterSettings, readMeterSettings } from "../../../protocol/meter-settings.js";
import type { NvsReader } from "../../../protocol/nvs-keys.js";
import type { Meter, Meters } from "../../core/meters/meter.js";
import type { Uptime } from "../../core/time/uptime.js";
import { chipName } from "../native.js";
import p1 from "./p1.js";
import scd4x from "./scd4x.js";

/** `twomes build --without NAME` replaces the module of that name by one that exports undefined. */
type Driver = ((uptime: Uptime, settings: MeterSettings) => Meter) | undefined;

export function openMeters(nvs: NvsReader): Meters {
  const withSettings = (driver: Driver): Meters["p1"] =>
    driver && ((uptime) => driver(uptime, readMeterSettings(nvs, chipName())));
  return { p1: withSettings(p1), scd4x: withSettings(scd4x) };
}
