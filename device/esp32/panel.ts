import Digital from "embedded:io/digital";
import { messageOf } from "../../protocol/errors.js";
import { NvsKey, type NvsReader } from "../../protocol/nvs-keys.js";
import type { Panel } from "../core/board.js";
import { chipName } from "./native.js";
import { reportError } from "./serial.js";

interface Pins {
  readonly button: number;
  readonly led: number;
  /** Flash, PSRAM, the console and USB. Taking one of them would stop the board at every boot. */
  readonly reserved: readonly number[];
}

/** The button is BOOT. The ESP32's LED is where the 2021 boards have theirs. */
function pinsOf(chip: string): Pins {
  if (chip === "esp32c3") return { button: 9, led: 8, reserved: [11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21] };
  if (chip === "esp32s3")
    return { button: 0, led: 2, reserved: [19, 20, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 43, 44] };
  return { button: 0, led: 19, reserved: [1, 3, 6, 7, 8, 9, 10, 11, 16, 17] };
}

/** The SDK wraps a higher number round to another pin. */
const MAX_PIN = 48;

export function openPanel(nvs: NvsReader): Panel {
  const pins = pinsOf(chipName());

  /** A wrong pin costs the button or the LED, not the measurements. */
  function openPin(key: string, usualPin: number, open: (pin: number) => Digital): Digital | undefined {
    const pin = nvs.getUint32(key) ?? usualPin;
    try {
      if (pin > MAX_PIN || pins.reserved.includes(pin)) throw new RangeError("not a free pin");
      return open(pin);
    } catch (error) {
      reportError(`${key} ${pin} cannot be used (${messageOf(error)}): flash another`);
      return undefined;
    }
  }

  const led = openPin(NvsKey.ledPin, pins.led, (pin) => new Digital({ pin, mode: Digital.Output }));
  return {
    setLed: led && ((isLit) => led.write(isLit ? 1 : 0)),
    watchButton(onChange) {
      let wasPressed = false;
      const look = () => {
        // One interrupt may stand for several edges.
        if ((button?.read() === 0) === wasPressed) return;
        wasPressed = !wasPressed;
        onChange(wasPressed);
      };
      const options = { mode: Digital.InputPullUp, edge: Digital.Rising | Digital.Falling, onReadable: look };
      const button = openPin(NvsKey.buttonPin, pins.button, (pin) => new Digital({ ...options, pin }));
    },
  };
}
