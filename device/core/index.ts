// `twomes/sensor`. What is exported here keeps working in every later release.
export type { AnySensor, Reading, Readings, Sensor } from "./sensors/sensor.js";
