import type { FirmwareBuild } from "../../device/core/board.js";
import { bootloaderVersionOf, decodeAppImage } from "../../flash-formats/app-image.js";
import { endOf, isBlank, SECTOR_BYTES } from "../../flash-formats/binary.js";
import { CHIPS, type ChipName } from "../../flash-formats/chips.js";
import {
  AppSubtype,
  appPartitions,
  otadataPartition,
  type Partition,
  type PartitionTable,
} from "../../flash-formats/partition-table.js";
import { faultOfStandIn, type StandInFault } from "../../flash-formats/stand-in.js";
import { TwomesError } from "../../protocol/errors.js";
import { ROLLBACK_BOOTLOADER_VERSION } from "../../protocol/update-manifest.js";
import type { NorFlash } from "../nor-flash.js";
import { Otadata, OtaState } from "./otadata.js";

export interface App {
  readonly partition: Partition;
  readonly firmware: FirmwareBuild;
  readonly fault: StandInFault | undefined;
}

/** ESP-IDF's choice of an app. It rolls back unless the flash holds a bootloader from before that was turned on. */
export class Bootloader {
  readonly version: number;
  readonly slots: readonly Partition[];
  readonly otadata: Otadata | undefined;
  readonly flash: NorFlash;
  readonly chip: ChipName;
  readonly #apps: readonly Partition[];

  constructor(flash: NorFlash, table: PartitionTable, chip: ChipName) {
    this.flash = flash;
    this.chip = chip;
    const own = flash.read(CHIPS[chip].bootloaderOffset, SECTOR_BYTES);
    this.version = isBlank(own) ? ROLLBACK_BOOTLOADER_VERSION : bootloaderVersionOf(own);
    this.#apps = appPartitions(table);
    this.slots = this.#apps.filter(({ subtype }) => subtype >= AppSubtype.firstOtaSlot);
    const otadata = this.slots.length ? otadataPartition(table) : undefined;
    this.otadata = otadata && new Otadata(flash.region(otadata.offset, otadata.size), this.slots.length);
  }

  /** It may write otadata, so it can throw a `PowerCut`. */
  boot(): App | undefined {
    const { otadata } = this;
    if (otadata && this.version >= ROLLBACK_BOOTLOADER_VERSION) {
      for (const entry of otadata.entries) {
        if (entry.state === OtaState.pendingVerify) otadata.setState(entry, OtaState.aborted);
      }
      if (otadata.active?.state === OtaState.new) otadata.setState(otadata.active, OtaState.pendingVerify);
    }
    const selected = this.slots[otadata?.active?.slot ?? -1];
    for (const partition of selected ? [selected, ...this.#apps] : this.#apps) {
      const app = this.appIn(partition);
      if (!app) continue;
      const slot = this.slots.indexOf(partition);
      if (slot >= 0 && otadata?.entries.every(({ isWhole }) => !isWhole)) otadata.select(slot, OtaState.valid);
      return app;
    }
    return undefined;
  }

  /** Gives undefined for an image that fails the checks. */
  appIn(partition: Partition): App | undefined {
    const image = this.flash.bytes.subarray(partition.offset, endOf(partition));
    try {
      const { chipId, descriptor } = decodeAppImage(image);
      if (chipId !== CHIPS[this.chip].id || !descriptor) return undefined;
      const { version, builtAtUnixS } = descriptor;
      return { partition, firmware: { version, builtAtUnixS }, fault: faultOfStandIn(image) };
    } catch (error) {
      if (error instanceof TwomesError) return undefined;
      throw error;
    }
  }
}
