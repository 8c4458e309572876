// Optional: the SDK has no typings for its drivers, and `twomes build` takes a driver without them.

declare module "embedded:sensor/Humidity-Temperature/SHT3x" {
  import type I2C from "embedded:io/i2c";

  export default class SHT3x {
    /** `io` is called with `new`. */
    constructor(options: { sensor: { io: () => I2C } });
    /** A value is left out when its checksum is wrong. */
    sample(): { thermometer: { temperature?: number }; hygrometer: { humidity?: number } };
  }
}

declare module "crc" {
  export default class CRC8 {
    constructor(polynomial: number, initial: number);
    checksum(bytes: Uint8Array): number;
  }
}
