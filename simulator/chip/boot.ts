import type { FirmwareBuild, Flash, Nvs } from "../../device/core/board.js";
import type { Slots } from "../../device/core/update/slots.js";
import type { ChipName } from "../../flash-formats/chips.js";
import {
  findPartitionTable,
  flashBytesNeeded,
  journalPartition,
  nvsPartition,
} from "../../flash-formats/partition-table.js";
import type { StandInFault } from "../../flash-formats/stand-in.js";
import { TwomesError } from "../../protocol/errors.js";
import type { NorFlash } from "../nor-flash.js";
import { Bootloader } from "./bootloader.js";
import { mountNvs } from "./flash-nvs.js";
import { virtualSlots } from "./virtual-slots.js";

export interface BootedFlash {
  readonly firmware: FirmwareBuild;
  readonly nvs: Nvs;
  readonly journalFlash: Flash;
  readonly slots: Slots | undefined;
  /** What the board has to act out for this image. */
  readonly fault: StandInFault | undefined;
}

export type BootResult = BootedFlash | { readonly failure: string };

/** Does the bootloader's work, and mounts NVS. That may write, so it can throw a `PowerCut`. */
export function bootFromFlash(flash: NorFlash, chip: ChipName = "esp32"): BootResult {
  const table = findPartitionTable(flash.bytes);
  if (!table) return { failure: "no valid partition table" };
  if (flashBytesNeeded(table) > flash.bytes.length) return { failure: "the partition table exceeds the flash" };
  const bootloader = new Bootloader(flash, table, chip);
  const app = bootloader.boot();
  if (!app) return { failure: "no valid app image" };
  const nvs = nvsPartition(table);
  const journal = journalPartition(table);
  if (!nvs || !journal) return { failure: `no ${nvs ? "journal" : "nvs"} partition` };
  try {
    return {
      firmware: app.firmware,
      fault: app.fault,
      slots: virtualSlots(bootloader, app.partition),
      nvs: mountNvs(flash.region(nvs.offset, nvs.size)),
      journalFlash: flash.region(journal.offset, journal.size),
    };
  } catch (error) {
    if (error instanceof TwomesError) return { failure: error.message };
    throw error;
  }
}
