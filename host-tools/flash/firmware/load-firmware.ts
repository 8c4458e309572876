import { createHash } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { z } from "zod";
import { chipIdOf } from "../../../flash-formats/app-image.js";
import { CHIP_NAMES, CHIPS } from "../../../flash-formats/chips.js";
import {
  DEFAULT_FIRMWARE_FOLDER,
  FIRMWARE_FOLDER_FORMAT,
  FIRMWARE_INDEX_FILE,
} from "../../../flash-formats/firmware-folder.js";
import { FlashError } from "../flash-error.js";
import { readJsonFile, readUserFile } from "../user-file.js";
import { assembleFirmware, badFirmware, type Firmware, type PlacedImage } from "./firmware.js";

const INDEX = z.object({
  format: z.literal(FIRMWARE_FOLDER_FORMAT, "this release reads only format 1"),
  version: z.string(),
  chip: z.enum(CHIP_NAMES),
  images: z.array(z.object({ file: z.string(), offset: z.int().nonnegative(), sha256: z.string() })),
  properties: z.array(z.string()).optional(),
  own_properties: z.array(z.string()).default([]),
  transports: z.array(z.string()).optional(),
});

/** Takes a firmware folder, or one merged image. Without a path, it is where `twomes build` puts it. */
export function loadFirmware(path = DEFAULT_FIRMWARE_FOLDER): Firmware {
  const isFile = statSync(path, { throwIfNoEntry: false })?.isFile();
  if (isFile && !path.endsWith(".json")) return loadMergedImage(path);
  const indexPath = isFile ? path : join(path, FIRMWARE_INDEX_FILE);
  if (!existsSync(indexPath)) {
    const cure = "Make it with `twomes build`, or name its folder with --firmware.";
    throw new FlashError("no-firmware", `There is no firmware for this board: ${indexPath} does not exist. ${cure}`);
  }
  const { images, version, properties, own_properties, transports } = readIndex(indexPath);
  const placed = images.map(({ file, offset, sha256 }): PlacedImage => {
    const bytes = readUserFile(join(dirname(indexPath), file));
    if (createHash("sha256").update(bytes).digest("hex") !== sha256.toLowerCase()) {
      throw badFirmware(path, `${file} does not have the SHA-256 that ${FIRMWARE_INDEX_FILE} gives`);
    }
    return { name: file, offset, bytes };
  });
  const firmware = { ...assembleFirmware(path, placed, version), transports };
  return properties ? { ...firmware, measurable: { properties, own_properties } } : firmware;
}

/** It starts at 0, or at a classic ESP32's bootloader. */
function loadMergedImage(path: string): Firmware {
  const bytes = readUserFile(path);
  const offset = chipIdOf(bytes) === CHIPS.esp32.id ? CHIPS.esp32.bootloaderOffset : 0;
  return assembleFirmware(path, [{ name: "the image", offset, bytes }]);
}

function readIndex(path: string): z.infer<typeof INDEX> {
  const contents = readJsonFile(path);
  if (contents === undefined) throw badFirmware(path, "it is not JSON in UTF-8");
  const { data, error } = INDEX.safeParse(contents);
  if (data) return data;
  const [issue] = error.issues;
  throw badFirmware(path, `${issue?.path.join(".") || "its content"} is wrong (${issue?.message})`);
}
