import { runningSlot } from "device/esp32/update/native";
import files from "files";

const SECTOR_BYTES = 4096;

/** A partition is a file. */
export default Object.freeze({
  open({ path }) {
    const name = path === "nextota" ? `slot${1 - runningSlot()}` : path;
    return {
      status: () => ({ blockLength: SECTOR_BYTES, blocks: files.size(name) / SECTOR_BYTES }),
      read: (length, offset) => files.read(name, offset, length),
      write: (bytes, offset) => files.write(name, offset, bytes),
      eraseBlock: (sector) => files.eraseSector(name, sector * SECTOR_BYTES),
    };
  },
});
