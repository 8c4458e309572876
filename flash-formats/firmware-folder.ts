import type { Transport } from "../protocol/identity.js";
import type { ChipName } from "./chips.js";
import type { Measurable } from "./measurable.js";

// What `twomes build` writes and `twomes flash` reads. See docs/reference/formats.md.

export const FIRMWARE_INDEX_FILE = "firmware.json";
export const FIRMWARE_FOLDER_FORMAT = 1;
/** Relative to the working folder. */
export const DEFAULT_FIRMWARE_FOLDER = "firmware";

export interface FirmwareImageFile {
  /** Relative to the firmware folder. */
  readonly file: string;
  readonly offset: number;
  /** Lower-case hex. */
  readonly sha256: string;
}

/** What was built in. An older folder does not say. */
export interface FirmwareContents extends Partial<Measurable> {
  readonly transports?: readonly Transport[];
}

/** The contents of firmware.json. */
export interface FirmwareIndex extends FirmwareContents {
  readonly format: typeof FIRMWARE_FOLDER_FORMAT;
  readonly version: string;
  readonly chip: ChipName;
  /** Bootloader, partition table and app, in any order, or one merged image. */
  readonly images: readonly FirmwareImageFile[];
}
