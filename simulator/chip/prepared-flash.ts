import type { FirmwareBuild } from "../../device/core/board.js";
import { endOf, roundUp } from "../../flash-formats/binary.js";
import type { ChipName } from "../../flash-formats/chips.js";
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
import { updateEntries } from "../../flash-formats/update-entries.js";
import type { Identity } from "../../protocol/identity.js";
import { NorFlash } from "../nor-flash.js";

export interface PreparedFlashOptions extends DeviceSettings {
  /** A multiple of 4096. With this the chip is only as large as it must be, and not 4 MB, which suits a fleet. */
  readonly journalBytes?: number;
  /** With `journalBytes`: the size of each of two app slots, a multiple of 4096. Without it there is one. */
  readonly slotBytes?: number;
  readonly firmware?: Partial<FirmwareBuild>;
  /** An ESP32 by default. */
  readonly chip?: ChipName;
  /** The lab's public key, as an uncompressed point. Without it the board takes no update. */
  readonly updateKey?: Uint8Array;
}

const SMALL_APP_BYTES = 0x1000;
const SLOT_ALIGNMENT = 0x10000;

/** The flash of a board as it leaves the lab, made without a serial loader. Without an identity, NVS is blank. */
export function preparedFlash(identity: Identity | undefined, options: PreparedFlashOptions = {}): NorFlash {
  const { journalBytes, slotBytes, firmware, chip, updateKey } = options;
  const partitions = journalBytes ? compactPartitions(journalBytes, slotBytes) : TWOMES_PARTITIONS;
  const keyEntries = updateKey ? updateEntries(updateKey, 0) : [];
  const flash = new NorFlash(flashBytesNeeded({ offset: TABLE_OFFSET, partitions }));
  flash.bytes.set(encodePartitionTable(partitions), TABLE_OFFSET);
  for (const { name, offset, size } of partitions) {
    if (name === "ota_0") flash.bytes.set(standInImage({ ...firmware, chip }), offset);
    if (name === "nvs" && identity) {
      flash.bytes.set(encodeNvsImage([...identityEntries(identity, options), ...keyEntries], size), offset);
    }
  }
  return flash;
}

function compactPartitions(journalBytes: number, slotBytes: number | undefined): Partition[] {
  const [nvs, otadata, first, second, journal] = TWOMES_PARTITIONS;
  const slots = [{ ...first, size: slotBytes ?? SMALL_APP_BYTES }];
  const spare = slotBytes
    ? [{ ...second, offset: first.offset + roundUp(slotBytes, SLOT_ALIGNMENT), size: slotBytes }]
    : [];
  const apps = [...slots, ...spare];
  return [nvs, otadata, ...apps, { ...journal, offset: Math.max(...apps.map(endOf)), size: journalBytes }];
}
