import FlashStorage from "embedded:storage/flash";
import type { Flash } from "../core/board.js";

export function openPartition(path: string): Flash {
  const partition = FlashStorage.open({ path });
  const { blockLength, blocks } = partition.status();
  return {
    sectorBytes: blockLength,
    sectorCount: blocks,
    read: (offset, length) => new Uint8Array(partition.read(length, offset)),
    write: (offset, bytes) => partition.write(bytes, offset),
    eraseSector: (sector) => partition.eraseBlock(sector, sector + 1),
  };
}
