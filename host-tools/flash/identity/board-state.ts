import { type Region, SECTOR_BYTES } from "../../../flash-formats/binary.js";
import type { NvsEntry } from "../../../flash-formats/nvs-entry.js";
import { decodeNvsImage } from "../../../flash-formats/nvs-image.js";
import {
  nvsPartition,
  type PartitionTable,
  TABLE_OFFSETS,
  TWOMES_PARTITIONS,
  tableAt,
} from "../../../flash-formats/partition-table.js";
import type { ChipFlash } from "../chip/chip-flash.js";

export interface BoardState {
  readonly table: PartitionTable | undefined;
  readonly nvs: Region;
  readonly nvsImage: Uint8Array;
  readonly entries: readonly NvsEntry[];
}

/** Without a table, NVS is sought where ours lies: writing the table may be what was interrupted. */
export async function readBoardState(flash: ChipFlash): Promise<BoardState> {
  let table: PartitionTable | undefined;
  for (const offset of TABLE_OFFSETS) table ??= tableAt(offset, await flash.read({ offset, size: SECTOR_BYTES }));
  const nvs = (table && nvsPartition(table)) ?? TWOMES_PARTITIONS[0];
  const nvsImage = await flash.read(nvs);
  return { table, nvs, nvsImage, entries: decodeNvsImage(nvsImage) };
}
