import { CHIPS, type ChipName } from "../../../flash-formats/chips.js";
import type { DeviceSettings } from "../../../flash-formats/identity-entries.js";
import { type NvsEntry, namespaceReader } from "../../../flash-formats/nvs-entry.js";
import { builtInSensorOf } from "../../../protocol/meter-properties.js";
import { readMeterSettings } from "../../../protocol/meter-settings.js";
import { NVS_NAMESPACE, NvsKey } from "../../../protocol/nvs-keys.js";
import { FlashError } from "../flash-error.js";
import type { FlashListener } from "../flash-events.js";

function pinsFrom(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

/** The GPIOs that each chip has, less those of its flash, its console and its USB port. */
const FREE_PINS: Record<ChipName, { either: number[]; inputOnly: number[] }> = {
  esp32: { either: [0, 2, 4, 5, ...pinsFrom(12, 23), 25, 26, 27, 32, 33], inputOnly: pinsFrom(34, 39) },
  esp32s3: { either: [...pinsFrom(0, 18), 21, ...pinsFrom(33, 42), ...pinsFrom(45, 48)], inputOnly: [] },
  esp32c3: { either: pinsFrom(0, 10), inputOnly: [] },
};

/** As device/esp32/panel.ts has them. */
const PANEL_PINS: Record<ChipName, { button: number; led: number }> = {
  esp32: { button: 0, led: 19 },
  esp32s3: { button: 0, led: 2 },
  esp32c3: { button: 9, led: 8 },
};

const PARTS = {
  buttonPin: "button",
  ledPin: "LED",
  p1DataPin: "P1 data line",
  p1RequestPin: "P1 request line",
  sdaPin: "SDA line",
  sclPin: "SCL line",
} as const;

type Part = keyof typeof PARTS;

const PARTS_OF_SENSOR = { p1: ["p1DataPin", "p1RequestPin"], scd4x: ["sdaPin", "sclPin"] } as const;

export function requireFreePins(settings: DeviceSettings, chip: ChipName): void {
  const { either, inputOnly } = FREE_PINS[chip];
  for (const part of Object.keys(PARTS) as Part[]) {
    const pin = settings[part];
    const free = part === "buttonPin" || part === "p1DataPin" ? [...either, ...inputOnly] : either;
    if (pin === undefined || free.includes(pin)) continue;
    const problem = `On an ${CHIPS[chip].label} the ${PARTS[part]} cannot be on GPIO ${pin}`;
    throw new FlashError("bad-setting", `${problem}. Give one of ${free.join(", ")}.`);
  }
}

/** No two parts may share a pin, once what the board keeps and the firmware's defaults are counted in. */
export function checkWiring(
  { entries, deviceType, chip }: { entries: readonly NvsEntry[]; deviceType: string; chip: ChipName },
  given: DeviceSettings,
  tell: FlashListener,
): void {
  const sensor = builtInSensorOf(deviceType)?.name;
  for (const [name, parts] of Object.entries(PARTS_OF_SENSOR)) {
    if (name !== sensor && parts.some((part) => given[part] !== undefined)) {
      tell({
        kind: "warning",
        message: `A ${deviceType} has no ${name} sensor, so its pins are not used. Check --type.`,
      });
    }
  }
  if (!sensor) return;
  const nvs = namespaceReader(entries, NVS_NAMESPACE);
  const pins = {
    ...readMeterSettings(nvs, chip),
    buttonPin: nvs.getUint32(NvsKey.buttonPin) ?? PANEL_PINS[chip].button,
    ledPin: nvs.getUint32(NvsKey.ledPin) ?? PANEL_PINS[chip].led,
  };
  const parts = [...PARTS_OF_SENSOR[sensor], "buttonPin", "ledPin"] as const;
  for (const part of PARTS_OF_SENSOR[sensor]) {
    const other = parts.find((candidate) => candidate !== part && pins[candidate] === pins[part]);
    if (!other) continue;
    const message = `The ${PARTS[part]} and the ${PARTS[other]} are both on GPIO ${pins[part]}. Give each a pin of its own.`;
    // A board from before the built-in sensors may have its LED there, and must stay flashable.
    if (PARTS_OF_SENSOR[sensor].some((own) => given[own] !== undefined)) throw new FlashError("bad-setting", message);
    tell({ kind: "warning", message });
  }
}
