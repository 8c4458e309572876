import { isBlank, isSameRegion, type Region } from "../../flash-formats/binary.js";
import { type DeviceSettings, identityEntries } from "../../flash-formats/identity-entries.js";
import type { NvsEntry } from "../../flash-formats/nvs-entry.js";
import { encodeNvsImage, hasFreeNvsPage } from "../../flash-formats/nvs-image.js";
import { nvsPartition } from "../../flash-formats/partition-table.js";
import type { LabDevice, LabRecord } from "../lab-record.js";
import { withUpdateKey } from "../update/board-key.js";
import type { FlashSegment } from "./chip/chip-flash.js";
import { checkWiring } from "./chip/pins.js";
import type { Chip } from "./chip/with-chip.js";
import { type CoverageOptions, checkCoverage } from "./coverage.js";
import type { Firmware } from "./firmware/firmware.js";
import { FlashError } from "./flash-error.js";
import type { FlashListener } from "./flash-events.js";
import { type BoardState, readBoardState } from "./identity/board-state.js";
import {
  areSameEntries,
  identityIn,
  overlay,
  settingsAmong,
  withOriginalTranslated,
  withRescued,
} from "./identity/carried-entries.js";
import { type ChosenIdentity, chooseIdentity, type IdentityWishes } from "./identity/choose-identity.js";
import { journalSegments } from "./identity/journal-segments.js";
import { NvsRescue } from "./identity/nvs-rescue.js";

export interface WriteOptions extends IdentityWishes, CoverageOptions {
  readonly lab: LabRecord;
  readonly settings?: DeviceSettings;
  /** Lets firmware with another journal partition replace a journal that is in use. */
  readonly discardJournal?: boolean;
}

/**
 * Brings a board in its loader to the wanted state, from any state in which an earlier run left it.
 * Without firmware, only the identity is written.
 */
export async function writeBoard(
  chip: Chip,
  firmware: Firmware | undefined,
  options: WriteOptions,
  tell: FlashListener,
): Promise<ChosenIdentity> {
  const { lab } = options;
  const board = await readBoardState(chip.flash);
  const table = firmware?.table ?? board.table;
  const nvs = table && nvsPartition(table);
  if (!nvs) throw new FlashError("no-nvs", "This board has no NVS partition yet. Run `twomes flash` first.");
  const rescue = new NvsRescue(lab, chip.mac);
  const found = withOriginalTranslated(withRescued(board.entries, rescue.read(), chip.mac));
  const onChip = identityIn(found, chip.mac);
  const known = lab.list();
  const { device, origin } = chooseIdentity(chip.mac, onChip, known, options);
  if (firmware?.transports?.includes(device.transport) === false) {
    const problem = `This firmware was built without ${device.transport}, so nobody could set the device up.`;
    throw new FlashError("bad-setting", `${problem} Add --transport ${firmware.transports[0]}. Nothing was written.`);
  }
  const settled = overlay(
    onChip && origin !== "new" ? found : settingsAmong(found),
    identityEntries(device, options.settings),
  );
  checkWiring({ entries: settled, deviceType: device.deviceType, chip: chip.name }, options.settings ?? {}, tell);
  if (firmware || device.deviceType !== onChip?.deviceType) {
    await checkCoverage({ ...device, isVirtual: chip.isVirtual }, firmware, options, tell);
  }
  const entries = withUpdateKey(settled, lab, firmware !== undefined, tell);
  // An identity that was recorded but never reached the board has no claim to what lies there.
  const wasOnBoard = known.some(
    ({ activationToken, flashedAt }) => flashedAt && activationToken === device.activationToken,
  );
  const claim = {
    isOwner: origin === "kept" || (origin === "restored" && wasOnBoard),
    mayDiscard: Boolean(options.newIdentity || options.discardJournal),
  };
  // The journal is cleared first: samples of a former identity must never lie beside the new one.
  const segments = [
    ...(await journalSegments(chip.flash, { present: board.table, wanted: table }, claim)),
    ...nvsSegments(board, nvs, entries),
    ...(firmware?.segments ?? []),
  ];

  // No token reaches the chip before it is on disk, and nothing is erased before there is a copy.
  lab.save(device);
  for (const { name, mac } of known) if (mac === device.mac && name !== device.name) lab.remove(name);
  if (onChip) rescue.save(found, Math.max(board.nvs.size, nvs.size));
  tell({ kind: "identity", name: device.name, origin });
  if (onChip?.apiUrl && onChip.apiUrl !== device.apiUrl) {
    tell({ kind: "warning", message: `Its server changes from ${onChip.apiUrl} to ${device.apiUrl}.` });
  }
  const counts = await writeDifferences(chip, segments, tell);

  if (!areSameEntries((await readBoardState(chip.flash)).entries, entries)) {
    throw new FlashError("not-verified", "The identity read back is not the one written. Run the same command again.");
  }
  const firmwareVersion = firmware?.version ?? device.firmwareVersion;
  const flashed: LabDevice = { ...device, flashedAt: new Date().toISOString(), firmwareVersion };
  lab.save(flashed);
  rescue.discard();
  tell({ kind: "verified", ...counts });
  return { device: flashed, origin };
}

function nvsSegments(board: BoardState, nvs: Region, entries: readonly NvsEntry[]): FlashSegment[] {
  const isRight =
    isSameRegion(nvs, board.nvs) && areSameEntries(board.entries, entries) && hasFreeNvsPage(board.nvsImage);
  return [{ offset: nvs.offset, bytes: isRight ? board.nvsImage : encodeNvsImage(entries, nvs.size) }];
}

async function writeDifferences(
  { flash }: Chip,
  segments: readonly FlashSegment[],
  tell: FlashListener,
): Promise<{ writtenBytes: number; skippedBytes: number }> {
  const differences: FlashSegment[] = [];
  let skippedBytes = 0;
  for (const segment of segments) {
    const parts = await flash.differences(segment);
    differences.push(...parts);
    if (!isBlank(segment.bytes)) skippedBytes += segment.bytes.length - byteCount(parts);
  }
  const totalBytes = byteCount(differences);
  let writtenBytes = 0;
  for (const difference of differences) {
    await flash.write(difference, (bytes) => {
      writtenBytes += bytes;
      tell({ kind: "writing", writtenBytes, totalBytes });
    });
  }
  return { writtenBytes, skippedBytes };
}

function byteCount(segments: readonly FlashSegment[]): number {
  return segments.reduce((count, { bytes }) => count + bytes.length, 0);
}
