import standIns from "sensors/0-sensors-sim-ts";

export default standIns["embedded:io/i2c"];
