import files from "files";

const SECTOR_BYTES = 4096;

/** A partition is a file. */
class Partition {
  constructor(name) {
    this.name = name;
  }

  status() {
    return { blockLength: SECTOR_BYTES, blocks: files.size(this.name) / SECTOR_BYTES };
  }

  read(length, offset) {
    return files.read(this.name, offset, length);
  }

  write(bytes, offset) {
    files.write(this.name, offset, bytes);
  }

  eraseBlock(sector) {
    files.eraseSector(this.name, sector * SECTOR_BYTES);
  }
}

export default Object.freeze({
  open: ({ path }) => new Partition(path === "nextota" ? `slot${1 - files.runningSlot()}` : path),
});
