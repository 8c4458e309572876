import type { Sensor } from "../../device/core/sensors/sensor.js";

const DAY_MS = 86_400_000;

/** A made-up living room that is warm and stuffy in the evening, so that the charts have something to show. */
export function roomSensors(nowMs: () => number): Sensor[] {
  const wave = (peakHour: number, wavesPerDay = 1): number =>
    Math.cos(2 * Math.PI * wavesPerDay * (nowMs() / DAY_MS - peakHour / 24));
  return [
    { property: "roomTemp", intervalS: 600, read: () => (18.5 + 2 * wave(18) + 0.6 * wave(7, 2)).toFixed(2) },
    { property: "CO2concentration", intervalS: 600, read: () => Math.round(720 + 220 * wave(20) + 60 * wave(8, 3)) },
  ];
}
