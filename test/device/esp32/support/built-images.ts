import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { encodeAppImage } from "../../../../flash-formats/app-image.js";
import type { ChipName } from "../../../../flash-formats/chips.js";
import { encodePartitionTable, TWOMES_PARTITIONS } from "../../../../flash-formats/partition-table.js";

/** Valid images without code, under the names that ESP-IDF gives them. */
export function writeBuiltImages(folder: string, chip: ChipName, appBytes = 5000) {
  const image = (project: string, length: number) =>
    encodeAppImage({ project, version: "1", builtAtUnixS: 1_767_225_600 }, new Uint8Array(length), chip);
  writeFileSync(join(folder, "bootloader.bin"), image("bootloader", 100));
  writeFileSync(join(folder, "xs_esp32.bin"), image("xs_esp32", appBytes));
  writeFileSync(join(folder, "partition-table.bin"), encodePartitionTable(TWOMES_PARTITIONS));
  return folder;
}
