import { COUNTER_PROPERTIES, METER_TIME_PROPERTIES } from "../../../protocol/meter-properties.js";
import type { MeterValues, Telegram } from "./p1-telegram.js";

/** Telegrams are 10 s apart, in which 3 × 80 A gives 0.15 kWh. A wrong digit before the point is at least this much. */
const JUMP = 1;
/** Old gas meters report once an hour, and a household's passes 10 m³ in that time at most. */
const HOURLY_GAS_JUMP = 10;

export type Doubt = "wrong-crc" | "no-crc" | "damaged" | "unconfirmed";

/** Decides which of a run of telegrams to believe. One without a CRC has to agree with one before it. */
export class P1Judge {
  #trustsFirst: boolean;
  #believed: MeterValues | undefined;
  #doubted: MeterValues | undefined;

  /** A device waits for a second telegram. A file may hold only one. */
  constructor(trustsFirst = false) {
    this.#trustsFirst = trustsFirst;
  }

  judge(telegram: Telegram): MeterValues | Doubt {
    if (telegram.crc === "wrong") return "wrong-crc";
    const { values } = telegram;
    if (telegram.crc === "right") return values;
    if (telegram.needsCrc) return "no-crc";
    if (telegram.hasNoise) return "damaged";
    const isBelieved = this.#trustsFirst || follows(values, this.#believed) || follows(values, this.#doubted);
    this.#trustsFirst = false;
    this.#doubted = isBelieved ? undefined : values;
    if (!isBelieved) return "unconfirmed";
    this.#believed = values;
    return values;
  }
}

function follows(values: MeterValues, earlier: MeterValues | undefined): boolean {
  if (!earlier || !hasSameFormat(values, earlier)) return false;
  const gasTime = METER_TIME_PROPERTIES[1];
  return COUNTER_PROPERTIES.every((property) => {
    if (values[property] === earlier[property]) return true;
    const rise = Math.round(1000 * (Number(values[property]) - Number(earlier[property]))) / 1000;
    const isNewHour = property === "gMeterReadingSupply" && values[gasTime] !== earlier[gasTime];
    return rise >= 0 && rise < (isNewHour ? HOURLY_GAS_JUMP : JUMP);
  });
}

/** Parity does not show a lost byte, and 490.342 without its 3 looks like a small rise. */
function hasSameFormat(values: MeterValues, earlier: MeterValues): boolean {
  return (
    COUNTER_PROPERTIES.every((property) => decimalsOf(values[property]) === decimalsOf(earlier[property])) &&
    METER_TIME_PROPERTIES.every((property) => values[property]?.length === earlier[property]?.length)
  );
}

function decimalsOf(reading = ""): number {
  return reading.split(".")[1]?.length ?? 0;
}
