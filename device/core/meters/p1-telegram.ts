import { COUNTER_PROPERTIES, METER_TIME_PROPERTIES } from "../../../protocol/meter-properties.js";

/** As text, so that every digit is kept. */
export type MeterValues = Record<string, string>;

/** In the order of `COUNTER_PROPERTIES`, for a Dutch meter. */
const ELECTRICITY_CODES = Object.freeze(["1-0:1.8.1", "1-0:1.8.2", "1-0:2.8.1", "1-0:2.8.2"]);
const GAS_TYPE = 3;
const DAY_MS = 86_400_000;

/** One of the meters that report through the electricity meter. */
interface Channel {
  type?: number;
  time?: string;
  cubicMetres?: string;
}

/** What the lines of one telegram say. Only digits are taken from them, so no id or message can get out. */
export class Telegram {
  crc: "absent" | "right" | "wrong" = "absent";
  /** DSMR 4 and later, by its own word. */
  needsCrc = false;
  hasNoise = false;
  hasCodes = false;
  /** Tells one meter's telegrams from another's, without keeping the header, which may hold a serial number. */
  headerCrc: number | undefined;
  #hasHeader = false;
  #isBelgian = false;
  #time: string | undefined;
  readonly #kilowattHours: (string | undefined)[] = [];
  /** By their number, 1 to 4. DSMR 2.2's own two gas lines are 5 and 6. */
  readonly #channels: Channel[] = [];
  /** DSMR 2.2 and 3 put the gas reading on a line of its own. */
  #awaitsReading: Channel | undefined;

  readLine(line: string): void {
    // A slash that noise put in the middle of a telegram is followed by no header.
    if (!this.#hasHeader && (line.length < 2 || line.endsWith(")"))) this.hasNoise = true;
    this.#hasHeader = true;
    const [code = "", ...fields] = line.split("(").map((part) => (part.endsWith(")") ? part.slice(0, -1) : part));
    const first = fields[0];
    const awaitsReading = this.#awaitsReading;
    this.#awaitsReading = undefined;
    if (first === undefined || !line.endsWith(")")) return;
    if (code.charAt(1) === "-") this.hasCodes = true;

    const counter = ELECTRICITY_CODES.indexOf(code);
    if (counter >= 0) {
      this.#kilowattHours[counter] = amountIn(first, "*kwh");
      if (!this.#kilowattHours[counter]) this.hasNoise = true;
    } else if (!code && awaitsReading) awaitsReading.cubicMetres = amountIn(first, "");
    else if (code === "0-0:1.0.0") this.#time = timeIn(first);
    else if (code === "1-3:0.2.8") this.needsCrc = Number(first) >= 40;
    else if (code === "0-0:96.1.4") this.#isBelgian = this.needsCrc = true;
    else if (code.startsWith("0-") && code.startsWith(":24.", 3))
      this.readChannel(Number(code[2]), code.slice(7), fields);
    else if (code === "7-0:23.1.0" || code === "7-0:23.2.0") {
      const amount = fields[1] ?? "";
      const cubicMetres = amountIn(amount, "*m3") ?? amountIn(amount, "");
      this.#channels[4 + Number(code[7])] = { type: GAS_TYPE, time: timeIn(first), cubicMetres };
    }
  }

  get values(): MeterValues {
    const values: MeterValues = {};
    const add = (property: string | undefined, value: string | undefined): void => {
      if (property && value) values[property] = value;
    };
    // In Belgium tariff 1 is the high one.
    for (let index = 0; index < ELECTRICITY_CODES.length; index++) {
      add(COUNTER_PROPERTIES[index], this.#kilowattHours[this.#isBelgian ? index ^ 1 : index]);
    }
    const gas = this.gasChannel();
    add(COUNTER_PROPERTIES[4], gas?.cubicMetres);
    if (this.#kilowattHours.some(Boolean)) add(METER_TIME_PROPERTIES[0], this.#time);
    add(METER_TIME_PROPERTIES[1], gas?.time);
    return values;
  }

  private readChannel(number: number, code: string, fields: string[]): void {
    if (!(number >= 1 && number <= 4)) return;
    const channel = this.#channels[number] ?? {};
    this.#channels[number] = channel;
    if (code === "1.0") channel.type = Number(fields[0]);
    else if (code === "2.1" || code === "2.3") {
      // Only gas has this code. Water shares the other.
      if (code === "2.3") channel.type ??= GAS_TYPE;
      channel.time = timeIn(fields[0]);
      channel.cubicMetres = amountIn(fields[1], "*m3");
    } else if (code === "3.0" && fields[5] === "m3") {
      channel.time = timeIn(fields[0]);
      channel.cubicMetres = amountIn(fields[6], "");
      if (!channel.cubicMetres) this.#awaitsReading = channel;
    }
  }

  /** A replaced meter stays listed with its last reading, so the newest counts. */
  private gasChannel(): Channel | undefined {
    let newest: Channel | undefined;
    for (const channel of this.#channels) {
      if (channel?.type !== GAS_TYPE) continue;
      const readAtMs = localMs(channel.time);
      const newestMs = localMs(newest?.time);
      const isPlaceholder = !channel.cubicMetres || (!readAtMs && !Number(channel.cubicMetres));
      if (!isPlaceholder && readAtMs >= newestMs) newest = channel;
      // Channels are in order of installation: this one has not reported yet, and the one before it has stopped.
      else if (isPlaceholder && newestMs && localMs(this.#time) - newestMs > DAY_MS) newest = undefined;
    }
    return newest;
  }
}

function isDigits(text: string): boolean {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x30 || code > 0x39) return false;
  }
  return text.length > 0;
}

/** "00608.400*kWh" gives "608.400". */
function amountIn(field: string | undefined, lowerCaseUnit: string): string | undefined {
  if (!field?.toLowerCase().endsWith(lowerCaseUnit)) return undefined;
  const amount = field.slice(0, field.length - lowerCaseUnit.length);
  const parts = amount.split(".");
  if (amount.length > 16 || parts.length > 2 || !parts.every(isDigits)) return undefined;
  parts[0] = String(Number(parts[0]));
  return parts.join(".");
}

function timeIn(field = ""): string | undefined {
  const season = field.slice(12);
  const hasShape = field.length >= 12 && isDigits(field.slice(0, 12)) && (!season || season === "S" || season === "W");
  return hasShape ? field : undefined;
}

/** For comparing two of a meter's times, in winter time. Gives 0 for one that was never set, or is no date. */
function localMs(time = ""): number {
  const field = (index: number): number => Number(time.slice(2 * index, 2 * index + 2));
  const year = field(0);
  if (year < 1 || year >= 70 || field(1) < 1 || field(1) > 12 || field(2) > 31 || field(3) > 23) return 0;
  return Date.UTC(2000 + year, field(1) - 1, field(2), field(3) - (time.endsWith("S") ? 1 : 0), field(4), field(5));
}
