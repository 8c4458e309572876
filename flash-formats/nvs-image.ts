import { blankBytes, SECTOR_BYTES } from "./binary.js";
import { decodeNvsContents } from "./nvs-contents.js";
import { type NvsEntry, nvsLimitError } from "./nvs-entry.js";
import type { NvsFormatVersion } from "./nvs-page.js";
import { type NvsMedium, NvsStore } from "./nvs-store.js";

const MIN_PARTITION_BYTES = 3 * SECTOR_BYTES;

export function decodeNvsImage(image: Uint8Array): NvsEntry[] {
  return decodeNvsContents(image).entries.map(({ namespace, key, type, bytes }) => ({ namespace, key, type, bytes }));
}

/** Gives the bytes that Espressif's generator gives for the same entries in the same order. */
export function encodeNvsImage(
  entries: readonly NvsEntry[],
  sizeBytes: number,
  formatVersion: NvsFormatVersion = 2,
): Uint8Array {
  if (sizeBytes < MIN_PARTITION_BYTES || sizeBytes % SECTOR_BYTES) {
    throw nvsLimitError(`An NVS partition is three or more pages of ${SECTOR_BYTES} bytes, not ${sizeBytes} bytes.`);
  }
  const image = blankBytes(sizeBytes);
  const store = new NvsStore(mediumOver(image), formatVersion);
  for (const [index, entry] of entries.entries()) {
    store.set(entry);
    if (store.entries.length <= index) throw nvsLimitError(`${entry.namespace}/${entry.key} is given twice.`);
  }
  return image;
}

/** Whether firmware can mount it as it is. Firmware that cannot would never start. */
export function hasFreeNvsPage(image: Uint8Array): boolean {
  return decodeNvsContents(image).pages.length < image.length / SECTOR_BYTES;
}

function mediumOver(image: Uint8Array): NvsMedium {
  return {
    sectorCount: image.length / SECTOR_BYTES,
    read: (offset, length) => image.slice(offset, offset + length),
    write: (offset, bytes) =>
      image.set(
        bytes.map((byte, index) => byte & (image[offset + index] as number)),
        offset,
      ),
    eraseSector: (sector) => image.fill(0xff, sector * SECTOR_BYTES, (sector + 1) * SECTOR_BYTES),
  };
}
