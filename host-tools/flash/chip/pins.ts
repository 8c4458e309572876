import { CHIPS, type ChipName } from "../../../flash-formats/chips.js";
import type { DeviceSettings } from "../../../flash-formats/identity-entries.js";
import { FlashError } from "../flash-error.js";

function pinsFrom(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

/** The GPIOs that each chip has, less those of its flash, its console and its USB port. */
const FREE_PINS: Record<ChipName, { either: number[]; inputOnly: number[] }> = {
  esp32: { either: [0, 2, 4, 5, ...pinsFrom(12, 23), 25, 26, 27, 32, 33], inputOnly: pinsFrom(34, 39) },
  esp32s3: { either: [...pinsFrom(0, 18), 21, ...pinsFrom(33, 42), ...pinsFrom(45, 48)], inputOnly: [] },
  esp32c3: { either: pinsFrom(0, 10), inputOnly: [] },
};

export function requireFreePins({ buttonPin, ledPin }: DeviceSettings, chip: ChipName): void {
  const { either, inputOnly } = FREE_PINS[chip];
  const check = (part: string, pin: number | undefined, free: number[]): void => {
    if (pin === undefined || free.includes(pin)) return;
    const problem = `On an ${CHIPS[chip].label} the ${part} cannot be on GPIO ${pin}`;
    throw new FlashError("bad-setting", `${problem}. Give one of ${free.join(", ")}.`);
  };
  check("button", buttonPin, [...either, ...inputOnly]);
  check("LED", ledPin, either);
}
