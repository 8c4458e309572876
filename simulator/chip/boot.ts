import type { FirmwareBuild, Flash, Nvs } from "../../device/core/board.js";
import { decodeAppImage } from "../../flash-formats/app-image.js";
import { endOf, espCrc32, SECTOR_BYTES } from "../../flash-formats/binary.js";
import { CHIPS, type ChipName } from "../../flash-formats/chips.js";
import {
  AppSubtype,
  appPartitions,
  findPartitionTable,
  flashBytesNeeded,
  journalPartition,
  nvsPartition,
  otadataPartition,
  type Partition,
  type PartitionTable,
} from "../../flash-formats/partition-table.js";
import { viewOf } from "../../protocol/bytes.js";
import { TwomesError } from "../../protocol/errors.js";
import type { NorFlash } from "../nor-flash.js";
import { mountNvs } from "./flash-nvs.js";

export interface BootedFlash {
  readonly firmware: FirmwareBuild;
  readonly nvs: Nvs;
  readonly journalFlash: Flash;
}

export type BootResult = BootedFlash | { readonly failure: string };

/** ESP_OTA_IMG_INVALID and ESP_OTA_IMG_ABORTED. */
const REJECTED_OTA_STATES = [3, 4];

/** Does the bootloader's work, and mounts NVS. That may write, so it can throw a `PowerCut`. */
export function bootFromFlash(flash: NorFlash, chip: ChipName = "esp32"): BootResult {
  const table = findPartitionTable(flash.bytes);
  if (!table) return { failure: "no valid partition table" };
  if (flashBytesNeeded(table) > flash.bytes.length) return { failure: "the partition table exceeds the flash" };
  const firmware = bootOrder(flash, table)
    .map((partition) => firmwareIn(flash, partition, chip))
    .find(Boolean);
  if (!firmware) return { failure: "no valid app image" };
  const nvs = nvsPartition(table);
  const journal = journalPartition(table);
  if (!nvs || !journal) return { failure: `no ${nvs ? "journal" : "nvs"} partition` };
  try {
    return {
      firmware,
      nvs: mountNvs(flash.region(nvs.offset, nvs.size)),
      journalFlash: flash.region(journal.offset, journal.size),
    };
  } catch (error) {
    if (error instanceof TwomesError) return { failure: error.message };
    throw error;
  }
}

/** The slot that otadata names comes first, and the others are its fallback. */
function bootOrder(flash: NorFlash, table: PartitionTable): Partition[] {
  const apps = appPartitions(table);
  const slots = apps.filter(({ subtype }) => subtype >= AppSubtype.firstOtaSlot);
  const otadata = otadataPartition(table);
  const sequences = otadata
    ? [0, SECTOR_BYTES].map((start) => otaSequence(flash.read(otadata.offset + start, 32)))
    : [];
  const selected = slots[(Math.max(0, ...sequences) - 1) % slots.length];
  return selected && sequences.some(Boolean) ? [selected, ...apps] : apps;
}

/** Gives 0 for a record that selects nothing. */
function otaSequence(record: Uint8Array): number {
  const view = viewOf(record);
  const sequence = view.getUint32(0, true);
  const isWhole = sequence !== 0xffffffff && view.getUint32(28, true) === espCrc32(record.subarray(0, 4));
  return isWhole && !REJECTED_OTA_STATES.includes(view.getUint32(24, true)) ? sequence : 0;
}

function firmwareIn(flash: NorFlash, partition: Partition, chip: ChipName): FirmwareBuild | undefined {
  try {
    const { chipId, descriptor } = decodeAppImage(flash.bytes.subarray(partition.offset, endOf(partition)));
    if (chipId !== CHIPS[chip].id || !descriptor) return undefined;
    return { version: descriptor.version, builtAtUnixS: descriptor.builtAtUnixS };
  } catch (error) {
    if (error instanceof TwomesError) return undefined;
    throw error;
  }
}
