import standIns from "sensors/0-sensors-sim-ts";

const SCD4X_ADDRESS = 0x62;

/** An SCD4x that always has a value: 500 ppm, 25 °C and 37%. Each word ends in its CRC. */
class Scd4x {
  write() {}

  read(into) {
    into.set([0x01, 0xf4, 0x33, 0x66, 0x67, 0xa2, 0x5e, 0xb9, 0x3c].slice(0, into.length));
  }

  close() {}
}

export default function I2C({ address }) {
  return address === SCD4X_ADDRESS ? new Scd4x() : new standIns["embedded:io/i2c"]();
}
