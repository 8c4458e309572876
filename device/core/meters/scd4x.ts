import { messageOf } from "../../../protocol/errors.js";
import type { MeterSettings } from "../../../protocol/meter-settings.js";
import type { Readings } from "../sensors/sensor.js";
import type { Uptime } from "../time/uptime.js";
import type { I2cBus, I2cDevice, Meter, MeterListener } from "./meter.js";

const ADDRESS = 0x62;
const STOP = 0x3f86;
const SET_TEMPERATURE_OFFSET = 0x241d;
const SET_SELF_CALIBRATION = 0x2416;
/** Every SCD4x has this mode, which warms it less than the usual one, and self-calibration works in it. */
const START_LOW_POWER = 0x21ac;
const GET_DATA_READY = 0xe4b8;
const READ_MEASUREMENT = 0xec05;

const POWER_UP_MS = 1000;
/** The data sheet has 500 ms and 1 ms. A timer may fire up to a tick early. */
const STOP_MS = 520;
const COMMAND_MS = 20;
/** A value is due every 30 s. */
const VALUE_OVERDUE_MS = 35_000;
const POLL_MS = 1000;
/** After this a second start could not give a value within the minute. */
const LAST_RESTART_MS = 20_000;

/** Each `yield` is a wait, in milliseconds. */
type Steps<Result> = Generator<number, Result, undefined>;

/** CRC-8 with the polynomial 0x31, from 0xFF. */
export function crc8(word: number): number {
  let crc = word ^ 0xff00;
  for (let bit = 0; bit < 16; bit++) crc = (crc << 1) ^ (crc & 0x8000 ? 0x13100 : 0);
  return crc >> 8;
}

/** Sensirion's CO₂ sensor. After any failure it is set up anew, as it may have lost power or only just got it. */
export class Scd4x implements Meter {
  readonly #bus: I2cBus;
  readonly #uptime: Uptime;
  readonly #settings: MeterSettings;
  /** Undefined until the sensor is measuring. */
  #device: I2cDevice | undefined;
  #overdueAtMs = 0;

  static {
    // The linker freezes functions, but not the prototype that each generator has.
    const { measure, start, nextValue } = Scd4x.prototype;
    for (const steps of [ask, measure, start, nextValue]) Object.freeze(steps.prototype);
  }

  constructor(bus: I2cBus, uptime: Uptime, settings: MeterSettings) {
    this.#bus = bus;
    this.#uptime = uptime;
    this.#settings = settings;
  }

  read(done: MeterListener): void {
    const steps = this.measure();
    const proceed = (): void => {
      const step = steps.next();
      if (step.done) done(step.value);
      else this.#uptime.after(step.value, proceed);
    };
    proceed();
  }

  private *measure(): Steps<Readings | string> {
    const lastRestartMs = this.#uptime.nowMs() + LAST_RESTART_MS;
    for (let attempt = 1; ; attempt++) {
      let device = this.#device;
      try {
        if (!device) {
          device = this.#bus.open(ADDRESS);
          yield* this.start(device);
          this.#device = device;
        }
        return yield* this.nextValue(device);
      } catch (error) {
        device?.close();
        this.#device = undefined;
        if (attempt === 3 || this.#uptime.nowMs() > lastRestartMs) {
          return `${messageOf(error)}: check the sensor's wires and its supply`;
        }
      }
    }
  }

  private *start(device: I2cDevice): Steps<void> {
    const { temperatureOffsetCentiC, co2SelfCalibration } = this.#settings;
    yield POWER_UP_MS;
    // It measures on through a restart of ours, and takes no setting meanwhile.
    send(device, STOP);
    yield STOP_MS;
    // These go to its RAM. Storing them at every boot would wear it out.
    send(device, SET_TEMPERATURE_OFFSET, Math.round((temperatureOffsetCentiC * 0xffff) / 17_500));
    yield COMMAND_MS;
    send(device, SET_SELF_CALIBRATION, co2SelfCalibration ? 1 : 0);
    yield COMMAND_MS;
    send(device, START_LOW_POWER);
    this.#overdueAtMs = this.#uptime.nowMs() + VALUE_OVERDUE_MS;
    yield COMMAND_MS;
  }

  private *nextValue(device: I2cDevice): Steps<Readings> {
    while (!(((yield* ask(device, GET_DATA_READY, 1))[0] as number) & 0x7ff)) {
      if (this.#uptime.nowMs() > this.#overdueAtMs) throw new Error("it has stopped measuring");
      yield POLL_MS;
    }
    const [ppm, temperature = 0, humidity = 0] = yield* ask(device, READ_MEASUREMENT, 3);
    this.#overdueAtMs = this.#uptime.nowMs() + VALUE_OVERDUE_MS;
    if (!ppm) throw new Error("it gives 0 ppm");
    return {
      CO2concentration: ppm,
      roomTemp: ((175 * temperature) / 0xffff - 45).toFixed(2),
      relativeHumidity: ((100 * humidity) / 0xffff).toFixed(1),
    };
  }
}

function send(device: I2cDevice, command: number, word?: number): void {
  const argument = word === undefined ? [] : [word >> 8, word, crc8(word)];
  device.write(Uint8Array.of(command >> 8, command, ...argument));
}

function* ask(device: I2cDevice, command: number, wordCount: number): Steps<number[]> {
  send(device, command);
  yield COMMAND_MS;
  const bytes = device.read(3 * wordCount);
  const words: number[] = [];
  for (let index = 0; index < bytes.length; index += 3) {
    const word = ((bytes[index] as number) << 8) | (bytes[index + 1] as number);
    if (crc8(word) !== bytes[index + 2]) throw new Error("its answer has a wrong CRC");
    words.push(word);
  }
  return words;
}
