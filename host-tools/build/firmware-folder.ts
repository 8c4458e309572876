import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decodeAppImage } from "../../flash-formats/app-image.js";
import { CHIPS, type ChipName } from "../../flash-formats/chips.js";
import {
  FIRMWARE_FOLDER_FORMAT,
  FIRMWARE_INDEX_FILE,
  type FirmwareContents,
  type FirmwareIndex,
} from "../../flash-formats/firmware-folder.js";
import { appPartitions, decodePartitionTable, TABLE_OFFSET } from "../../flash-formats/partition-table.js";
import { messageOf, TwomesError } from "../../protocol/errors.js";
import { isFile } from "./source-files.js";

function badBuild(reason: string): TwomesError {
  return new TwomesError("bad-build", `The build gave no firmware that can be flashed: ${reason}.`);
}

/** The SDK's make file ignores some failures of ESP-IDF, so what it leaves is checked. */
function readBuilt(folder: string, name: string): Uint8Array {
  if (!isFile(join(folder, name))) throw badBuild(`${name} is missing. Add --verbose to see why`);
  return readFileSync(join(folder, name));
}

function readImage(folder: string, name: string, chip: ChipName): Uint8Array {
  const bytes = readBuilt(folder, name);
  try {
    if (decodeAppImage(bytes).chipId !== CHIPS[chip].id) throw new Error(`it is not for the ${chip}`);
  } catch (error) {
    throw badBuild(`${name} is wrong, for ${messageOf(error)}`);
  }
  return bytes;
}

/** Turns what the SDK left in `built` into the folder that `flash` takes. A failed build leaves `out` as it was. */
export function writeFirmwareFolder(
  built: string,
  out: string,
  chip: ChipName,
  version: string,
  contents: FirmwareContents = {},
): FirmwareIndex {
  const table = readBuilt(built, "partition-table.bin");
  const app = readImage(built, "xs_esp32.bin", chip);
  const [slot] = appPartitions({ offset: TABLE_OFFSET, partitions: decodePartitionTable(table) });
  if (!slot || app.length > slot.size) throw badBuild(`the app's ${app.length} bytes do not fit in ${slot?.size ?? 0}`);
  const images = [
    { file: "bootloader.bin", offset: CHIPS[chip].bootloaderOffset, bytes: readImage(built, "bootloader.bin", chip) },
    { file: "partition-table.bin", offset: TABLE_OFFSET, bytes: table },
    { file: "app.bin", offset: slot.offset, bytes: app },
  ];
  return saveFirmwareFolder(out, { version, chip, ...contents }, images);
}

export function saveFirmwareFolder(
  out: string,
  facts: Omit<FirmwareIndex, "format" | "images">,
  images: readonly { file: string; offset: number; bytes: Uint8Array }[],
): FirmwareIndex {
  mkdirSync(out, { recursive: true });
  // The index goes first and comes back last, so a folder that has one is whole.
  rmSync(join(out, FIRMWARE_INDEX_FILE), { force: true });
  for (const { file, bytes } of images) writeFileSync(join(out, file), bytes);
  const index: FirmwareIndex = {
    format: FIRMWARE_FOLDER_FORMAT,
    ...facts,
    images: images.map(({ bytes, ...image }) => ({
      ...image,
      sha256: createHash("sha256").update(bytes).digest("hex"),
    })),
  };
  writeFileSync(join(out, FIRMWARE_INDEX_FILE), `${JSON.stringify(index, null, 2)}\n`);
  return index;
}
