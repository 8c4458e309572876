import type { Clock } from "../../device/core/board.js";
import type { Meters } from "../../device/core/meters/meter.js";
import { P1Reader } from "../../device/core/meters/p1-reader.js";
import { Scd4x } from "../../device/core/meters/scd4x.js";
import { viewOf } from "../../protocol/bytes.js";
import { readMeterSettings } from "../../protocol/meter-settings.js";
import type { NvsReader } from "../../protocol/nvs-keys.js";
import { MeterCable } from "./meter-cable.js";
import { type SmartMeter, VirtualMeter } from "./smart-meter.js";
import { busWith, VirtualScd4x } from "./virtual-scd4x.js";

/** What is wired to a virtual board. Its firmware reads the one that its device type names. */
export interface MeterOptions {
  /** By default a DSMR 5 meter, in a household that follows from the board's MAC address. False for none. */
  meter?: SmartMeter | false;
  /** By default in that same household. False for none. */
  co2Sensor?: VirtualScd4x | false;
}

/** The far ends of a board's P1 cable and I²C bus, which outlast its restarts. */
export class BoardMeters {
  readonly #meter: SmartMeter | undefined;
  readonly #co2Sensor: VirtualScd4x | undefined;
  readonly #nowMs: () => number;

  constructor({ meter, co2Sensor }: MeterOptions, mac: Uint8Array, nowMs: () => number) {
    const seed = viewOf(mac).getUint32(2);
    this.#meter = (meter ?? new VirtualMeter({ seed })) || undefined;
    this.#co2Sensor = (co2Sensor ?? new VirtualScd4x({ seed })) || undefined;
    this.#nowMs = nowMs;
  }

  /** `Board.meters` for one boot. Nothing arrives once `timers` has lost its power. */
  connect(timers: Clock, nvs: NvsReader): Meters {
    return {
      p1: (uptime) => new P1Reader(new MeterCable(this.#meter, timers, this.#nowMs), uptime),
      scd4x: (uptime) => new Scd4x(busWith(this.#co2Sensor, this.#nowMs), uptime, readMeterSettings(nvs)),
    };
  }
}
