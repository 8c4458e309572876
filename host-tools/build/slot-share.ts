import { appPartitions, TABLE_OFFSET, TWOMES_PARTITIONS } from "../../flash-formats/partition-table.js";
import { TwomesError } from "../../protocol/errors.js";
import { PART_NAMES, type Part } from "./parts.js";

const SLOT_BYTES = Math.min(
  ...appPartitions({ offset: TABLE_OFFSET, partitions: TWOMES_PARTITIONS }).map(({ size }) => size),
);
const WARN_ABOVE_PERCENT = 95;

const PART_WORDS: Readonly<Record<Part, string>> = {
  ble: "Bluetooth, which saves most: the devices are then set up over their own Wi-Fi network",
  p1: "the smart meter's reader",
  scd4x: "the CO2 sensor's driver",
};

export interface SlotShare {
  readonly appBytes: number;
  readonly slotBytes: number;
  readonly summary: string;
  readonly warning?: string;
}

function cure(without: readonly Part[]): string {
  const flags = PART_NAMES.filter((part) => !without.includes(part)).map(
    (part) => `\n  --without ${part} leaves out ${PART_WORDS[part]}`,
  );
  return `Build in fewer sensors and drivers of your own${flags.length ? `, or add one of these:${flags.join("")}` : "."}`;
}

/** Throws if an app of that size does not fit. */
export function shareOfSlot(appBytes: number, without: readonly Part[]): SlotShare {
  // Rounded up, so that an app that is too large never shows as 100%.
  const percent = Math.ceil((appBytes * 100) / SLOT_BYTES);
  const [app, slot] = [appBytes, SLOT_BYTES].map((bytes) => bytes.toLocaleString("en"));
  const summary = `The app takes ${app} bytes, ${percent}% of its slot of ${slot}.`;
  if (appBytes > SLOT_BYTES) throw new TwomesError("too-large", `${summary} It does not fit. ${cure(without)}`);
  const share = { appBytes, slotBytes: SLOT_BYTES, summary };
  if (percent <= WARN_ABOVE_PERCENT) return share;
  const risk = "The slot is nearly full. It cannot grow once a device is in a home, so a later update may not fit.";
  return { ...share, warning: `${risk} ${cure(without)}` };
}
