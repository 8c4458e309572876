import type { FirmwareBuild } from "../../device/core/board.js";
import { type DeviceSettings, identityEntries } from "../../flash-formats/identity-entries.js";
import { encodeNvsImage } from "../../flash-formats/nvs-image.js";
import {
  encodePartitionTable,
  flashBytesNeeded,
  type Partition,
  TABLE_OFFSET,
  TWOMES_PARTITIONS,
} from "../../flash-formats/partition-table.js";
import { standInImage } from "../../flash-formats/stand-in.js";
import type { Identity } from "../../protocol/identity.js";
import { NorFlash } from "../nor-flash.js";

export interface PreparedFlashOptions extends DeviceSettings {
  /** A multiple of 4096. With this the chip is only as large as it must be, and not 4 MB, which suits a fleet. */
  readonly journalBytes?: number;
  readonly firmware?: Partial<FirmwareBuild>;
}

const SMALL_APP_BYTES = 0x1000;

/** The flash of a board as it leaves the lab, made without a serial loader. Without an identity, NVS is blank. */
export function preparedFlash(identity: Identity | undefined, options: PreparedFlashOptions = {}): NorFlash {
  const partitions = options.journalBytes ? compactPartitions(options.journalBytes) : TWOMES_PARTITIONS;
  const flash = new NorFlash(flashBytesNeeded({ offset: TABLE_OFFSET, partitions }));
  flash.bytes.set(encodePartitionTable(partitions), TABLE_OFFSET);
  for (const { name, offset, size } of partitions) {
    if (name === "ota_0") flash.bytes.set(standInImage(options.firmware), offset);
    if (name === "nvs" && identity) flash.bytes.set(encodeNvsImage(identityEntries(identity, options), size), offset);
  }
  return flash;
}

function compactPartitions(journalBytes: number): Partition[] {
  const [nvs, otadata, app, , journal] = TWOMES_PARTITIONS;
  return [
    nvs,
    otadata,
    { ...app, size: SMALL_APP_BYTES },
    { ...journal, offset: app.offset + SMALL_APP_BYTES, size: journalBytes },
  ];
}
