import files from "files";

const SECTOR_BYTES = 4096;

const journal = Object.freeze({
  status: () => ({ blockLength: SECTOR_BYTES, blocks: 0x70000 / SECTOR_BYTES }),
  read: (length, offset) => files.read("journal", offset, length),
  write: (bytes, offset) => files.write("journal", offset, bytes),
  eraseBlock: (sector) => files.eraseSector("journal", sector * SECTOR_BYTES),
});

export default Object.freeze({ open: () => journal });
