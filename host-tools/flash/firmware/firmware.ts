import { type AppImage, decodeAppImage } from "../../../flash-formats/app-image.js";
import {
  blankBytes,
  endOf,
  hexOffset,
  isBlank,
  overlaps,
  type Region,
  roundUp,
  SECTOR_BYTES,
} from "../../../flash-formats/binary.js";
import { CHIPS, type ChipName, chipWithId } from "../../../flash-formats/chips.js";
import { type Measurable, measurableWith } from "../../../flash-formats/measurable.js";
import {
  appPartitions,
  encodePartitionTable,
  findPartitionTable,
  flashBytesNeeded,
  journalPartition,
  nvsPartition,
  otadataPartition,
  type PartitionTable,
  TABLE_OFFSET,
  TABLE_OFFSETS,
  TWOMES_PARTITIONS,
} from "../../../flash-formats/partition-table.js";
import { STAND_IN_PROJECT, standInImage } from "../../../flash-formats/stand-in.js";
import { messageOf } from "../../../protocol/errors.js";
import type { FlashSegment } from "../chip/chip-flash.js";
import type { ChipFacts } from "../chip/identify.js";
import { FlashError } from "../flash-error.js";

export interface PlacedImage {
  readonly name: string;
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** Firmware that has passed every check that needs no board. */
export interface Firmware {
  readonly version: string;
  readonly chip: ChipName;
  readonly isStandIn: boolean;
  /** Undefined for a merged image, and for a folder that does not say. */
  readonly measurable: Measurable | undefined;
  /** The ways in which it can be set up, if its folder says. */
  readonly transports?: readonly string[];
  readonly table: PartitionTable;
  /** In the order of writing. None touches NVS or the journal. */
  readonly segments: readonly FlashSegment[];
  readonly leastFlashBytes: number;
  readonly leastChipRevision: number;
}

const MAX_FLASH_BYTES = 16 * 2 ** 20;

export function badFirmware(source: string, problem: string): FlashError {
  return new FlashError(
    "bad-firmware",
    `${source} cannot be flashed: ${problem}. Make it again with \`twomes build\`.`,
  );
}

export function standInFirmware(chip: ChipName = "esp32"): Firmware {
  return assembleFirmware("The stand-in", [
    { name: "table", offset: TABLE_OFFSET, bytes: encodePartitionTable(TWOMES_PARTITIONS) },
    { name: "app", offset: TWOMES_PARTITIONS[2].offset, bytes: standInImage({ chip }) },
  ]);
}

/** Lays the images out as they would lie in flash and judges that, so a merged image is no special case. */
export function assembleFirmware(source: string, images: readonly PlacedImage[], version?: string): Firmware {
  const flash = layOut(source, images);
  const table = findPartitionTable(flash);
  if (!table) throw badFirmware(source, `it has no valid partition table at ${hexOffset(TABLE_OFFSET)}`);
  const nvs = nvsPartition(table);
  const journal = journalPartition(table);
  if (!nvs || !journal) throw badFirmware(source, `its table has no partition named ${nvs ? "journal" : "nvs"}`);

  const decode = (name: string, region: Region): AppImage => {
    try {
      return decodeAppImage(flash.subarray(region.offset, endOf(region)));
    } catch (error) {
      const place = `in the ${region.size} bytes at ${hexOffset(region.offset)}`;
      throw badFirmware(source, `${name} is damaged or does not fit ${place} (${messageOf(error)})`);
    }
  };
  const isFilled = ({ offset }: Region): boolean => !isBlank(flash.subarray(offset, offset + SECTOR_BYTES));
  const apps = appPartitions(table)
    .filter(isFilled)
    .map((partition) => decode("the app", partition));
  if (!apps.length) throw badFirmware(source, "it has no app at the start of an app partition");
  const chip = chipWithId(apps[0]?.chipId ?? null);
  if (!chip) throw badFirmware(source, "it was built for a kind of chip that twomes does not know");
  const { bootloaderOffset, id } = CHIPS[chip];
  const bootloader = { offset: bootloaderOffset, size: table.offset - bootloaderOffset };
  const programs = isFilled(bootloader) ? [...apps, decode("the bootloader", bootloader)] : apps;
  if (programs.some(({ chipId }) => chipId !== id)) throw badFirmware(source, "its parts are for different chips");

  const isStandIn = apps.some(({ descriptor }) => descriptor?.project === STAND_IN_PROJECT);
  return {
    version: version ?? apps[0]?.descriptor?.version ?? "unknown",
    chip,
    isStandIn,
    measurable: isStandIn ? measurableWith([]) : undefined,
    table,
    segments: segmentsToWrite(flash, images.map(regionOf), table, [nvs, journal]),
    leastFlashBytes: Math.max(flash.length, flashBytesNeeded(table), ...programs.map(({ flashBytes }) => flashBytes)),
    leastChipRevision: Math.max(...programs.map(({ leastChipRevision }) => leastChipRevision)),
  };
}

function regionOf({ offset, bytes }: PlacedImage): Region {
  return { offset, size: roundUp(bytes.length, SECTOR_BYTES) };
}

function layOut(source: string, images: readonly PlacedImage[]): Uint8Array {
  for (const [index, image] of images.entries()) {
    const { name, offset } = image;
    const overlapped = images.slice(0, index).find((earlier) => overlaps(regionOf(earlier), regionOf(image)));
    if (offset % SECTOR_BYTES) throw badFirmware(source, `${name} starts inside a sector, at ${hexOffset(offset)}`);
    if (overlapped) throw badFirmware(source, `${name} overlaps ${overlapped.name}`);
    if (endOf(regionOf(image)) > MAX_FLASH_BYTES) throw badFirmware(source, `${name} ends beyond any flash chip`);
  }
  const flash = blankBytes(Math.max(0, ...images.map((image) => endOf(regionOf(image)))));
  for (const { offset, bytes } of images) flash.set(bytes, offset);
  return flash;
}

/**
 * Besides the images, this blanks what would lead a boot astray: a table of another layout, and otadata that selects
 * the other app slot. The tables go first, so that no table names an NVS which the app has overwritten.
 */
function segmentsToWrite(flash: Uint8Array, images: Region[], table: PartitionTable, kept: Region[]): FlashSegment[] {
  const sectorAt = (offset: number): Region => ({ offset, size: SECTOR_BYTES });
  const staleTables = TABLE_OFFSETS.flatMap((offset) => without(sectorAt(offset), images));
  const otadata = otadataPartition(table) ?? [];
  const regions: Region[] = [];
  for (const region of [sectorAt(table.offset), staleTables, images, otadata].flat()) {
    regions.push(...without(region, [...kept, ...regions]));
  }
  return regions.map(({ offset, size }) => {
    const bytes = blankBytes(size);
    bytes.set(flash.subarray(offset, offset + size));
    return { offset, bytes };
  });
}

function without(region: Region, holes: readonly Region[]): Region[] {
  const hole = holes.find((candidate) => overlaps(candidate, region));
  if (!hole) return [region];
  const before = { offset: region.offset, size: hole.offset - region.offset };
  const after = {
    offset: roundUp(endOf(hole), SECTOR_BYTES),
    size: endOf(region) - roundUp(endOf(hole), SECTOR_BYTES),
  };
  return [before, after].filter(({ size }) => size > 0).flatMap((part) => without(part, holes));
}

export function requireSuitable(firmware: Firmware, chip: ChipFacts): void {
  if (firmware.isStandIn && !chip.isVirtual) {
    const message = "This firmware is the stand-in for virtual boards, and the board is real.";
    throw new FlashError("bad-firmware", `${message} Make real firmware with \`twomes build\`.`);
  }
  if (firmware.chip !== chip.name) {
    const problem = `The firmware is for an ${CHIPS[firmware.chip].label} and this board has an ${CHIPS[chip.name].label}`;
    throw new FlashError("wrong-chip", `${problem}. Make its firmware with \`twomes build --target ${chip.name}\`.`);
  }
  if (firmware.leastFlashBytes > chip.flashBytes) {
    const [needed, present] = [firmware.leastFlashBytes, chip.flashBytes].map((bytes) => +(bytes / 2 ** 20).toFixed(2));
    const message = `The firmware needs ${needed} MB of flash and this board has ${present} MB. Use a larger board.`;
    throw new FlashError("wrong-chip", message);
  }
  if (firmware.leastChipRevision > chip.revision) {
    const problem = `The firmware needs chip revision ${firmware.leastChipRevision} and this is revision ${chip.revision}`;
    throw new FlashError("wrong-chip", `${problem}. Use a newer board, or build for an older chip.`);
  }
}
