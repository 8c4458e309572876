import type { DeviceSettings } from "../../flash-formats/identity-entries.js";

/** The wiring of the boards that Twomes and NeedForHeat published. Each has a classic ESP32. */
export const PRESETS = {
  "p1-gateway": { p1DataPin: 16, p1RequestPin: 17, p1Invert: true, buttonPin: 12, ledPin: 14 },
  "p1-base": { p1DataPin: 13, p1RequestPin: 26, p1Invert: false },
  "room-monitor": { sdaPin: 21, sclPin: 22 },
  "coreink-hat": { sdaPin: 25, sclPin: 26 },
  "co2l-unit": { sdaPin: 32, sclPin: 33 },
} satisfies Record<string, DeviceSettings>;

export type PresetName = keyof typeof PRESETS;

/** What is given beside a preset comes first. */
export function withPreset(name: PresetName | undefined, given: DeviceSettings): DeviceSettings {
  const stated = Object.entries(given).filter(([, value]) => value !== undefined);
  return { ...(name && PRESETS[name]), ...Object.fromEntries(stated) };
}
