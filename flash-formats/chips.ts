/** The chips that the firmware is built for. */
export const CHIPS = Object.freeze({
  esp32: { label: "ESP32", id: 0, bootloaderOffset: 0x1000 },
  esp32s3: { label: "ESP32-S3", id: 9, bootloaderOffset: 0 },
  esp32c3: { label: "ESP32-C3", id: 5, bootloaderOffset: 0 },
});

export type ChipName = keyof typeof CHIPS;

export const CHIP_NAMES = Object.keys(CHIPS) as ChipName[];

/** The id is the one in an image's header and in the loader's security information. */
export function chipWithId(id: number | null): ChipName | undefined {
  return CHIP_NAMES.find((name) => CHIPS[name].id === id);
}
