import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { ChipName } from "../../flash-formats/chips.js";
import { encodePartitionTable, TABLE_OFFSET, TWOMES_PARTITIONS } from "../../flash-formats/partition-table.js";
import { STAND_IN_PROJECT, type StandInFault, standInImage } from "../../flash-formats/stand-in.js";
import { TwomesError } from "../../protocol/errors.js";
import { saveFirmwareFolder } from "../build/firmware-folder.js";
import { isFile } from "../build/source-files.js";
import type { Output } from "../cli/command.js";

const APP_FILE = "app.bin";
/** So that it is downloaded in several pieces. */
const FILLER_BYTES = 40_000;

interface FirmwareOptions {
  readonly firmwareVersion: string;
  readonly out: string;
  readonly fault?: StandInFault;
  readonly chip: ChipName;
}

export async function makeFirmware(options: FirmwareOptions, output: Output): Promise<void> {
  const { firmwareVersion: version, out, fault, chip } = options;
  const appPath = join(out, APP_FILE);
  if (isFile(appPath) && !readFileSync(appPath).includes(STAND_IN_PROJECT)) {
    throw new TwomesError("has-firmware", `${out} holds real firmware. Name another folder with --out.`);
  }
  const app = standInImage({ version, fault, chip, fillerBytes: FILLER_BYTES });
  const index = saveFirmwareFolder(out, { version, chip }, [
    { file: "partition-table.bin", offset: TABLE_OFFSET, bytes: encodePartitionTable(TWOMES_PARTITIONS) },
    { file: APP_FILE, offset: TWOMES_PARTITIONS[2].offset, bytes: app },
  ]);
  output.say(`Wrote stand-in ${version}${fault ? `, with the fault ${fault},` : ""} to ${out}.`);
  output.result({ ...index, folder: out, fault: fault ?? null });
}
