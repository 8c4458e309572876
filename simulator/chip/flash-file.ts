import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { TwomesError } from "../../protocol/errors.js";
import { NorFlash } from "../nor-flash.js";

const MEGABYTE = 1024 * 1024;
const CHIP_SIZES = [1, 2, 4, 8, 16].map((megabytes) => megabytes * MEGABYTE);

export interface FlashFile {
  readonly flash: NorFlash;
  readonly path: string;
  close(): void;
}

/** A chip whose every change goes straight to flash.bin in that folder. It starts blank if there is no such file. */
export function openFlashFile(folder: string): FlashFile {
  const path = join(folder, "flash.bin");
  if (!existsSync(path)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${path}.new`, new NorFlash().bytes, { mode: 0o600 });
    renameSync(`${path}.new`, path);
  }
  const flash = new NorFlash(new Uint8Array(readFileSync(path)));
  if (!CHIP_SIZES.includes(flash.bytes.length)) {
    throw new TwomesError(
      "bad-flash-file",
      `${path} holds ${flash.bytes.length} bytes, but a flash chip holds 1, 2, 4, 8 or 16 MB. ` +
        "Move the file away to start with a blank board.",
    );
  }
  const descriptor = openSync(path, "r+");
  flash.onChange = (offset, length) => writeSync(descriptor, flash.bytes, offset, length, offset);
  return {
    flash,
    path,
    close: () => {
      flash.onChange = undefined;
      closeSync(descriptor);
    },
  };
}
