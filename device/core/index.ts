// `twomes/sensor`. What is exported here keeps working in every later release.
export type { Reading, Sensor } from "./sensors/sensor.js";
