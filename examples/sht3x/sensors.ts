/// <reference path="./sht3x.d.ts" />
import I2C from "embedded:io/i2c";
import SHT3x from "embedded:sensor/Humidity-Temperature/SHT3x";
import type { Sensor } from "twomes/sensor";

const bus = new I2C({ data: 4, clock: 5, hz: 100_000, address: 0x44 });

// Left to open the bus itself, the driver never frees it when the sensor fails to answer. So it is handed this one.
function openBus(): I2C {
  return bus;
}

// A new driver resets the sensor, so one that was unplugged works again at its next sample.
const sample = () => new SHT3x({ sensor: { io: openBus } }).sample();

export default [
  {
    property: "roomTemp",
    intervalS: 300,
    upload: "fixed-interval",
    read: () => sample().thermometer.temperature?.toFixed(2),
  },
  { property: "relativeHumidity", intervalS: 600, read: () => sample().hygrometer.humidity?.toFixed(1) },
] satisfies Sensor[];
