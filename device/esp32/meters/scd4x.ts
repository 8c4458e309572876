import I2C from "embedded:io/i2c";
import type { MeterSettings } from "../../../protocol/meter-settings.js";
import type { I2cDevice, Meter } from "../../core/meters/meter.js";
import { Scd4x } from "../../core/meters/scd4x.js";
import type { Uptime } from "../../core/time/uptime.js";

/** A transfer takes a millisecond. This is how long one on a stuck bus may hold up the firmware. */
const TIMEOUT_MS = 50;

/** Through the SDK's module, so that a user's sensors can share the pins. ESP-IDF clocks a stuck bus free by itself. */
function open({ sdaPin, sclPin }: MeterSettings, address: number): I2cDevice {
  const options = { data: sdaPin, clock: sclPin, hz: 100_000, address, timeout: TIMEOUT_MS };
  // The SDK's typings lack `close`.
  const bus = new I2C(options) as I2C & { close(): void };
  return {
    write: (bytes) => bus.write(bytes),
    read(length) {
      const bytes = new Uint8Array(length);
      bus.read(bytes);
      return bytes;
    },
    close: () => bus.close(),
  };
}

export default function scd4x(uptime: Uptime, settings: MeterSettings): Meter {
  return new Scd4x({ open: (address) => open(settings, address) }, uptime, settings);
}
