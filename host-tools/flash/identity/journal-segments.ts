import { endOf, isSameRegion, type Region, SECTOR_BYTES } from "../../../flash-formats/binary.js";
import { journalPartition, type PartitionTable } from "../../../flash-formats/partition-table.js";
import { toUtf8 } from "../../../protocol/bytes.js";
import { blankSegment, type ChipFlash, type FlashSegment } from "../chip/chip-flash.js";
import { FlashError } from "../flash-error.js";

/** How a sector of a journal starts, in any version. See docs/internals/journal.md. */
const SECTOR_MAGIC = toUtf8("TWJ");

export interface JournalClaim {
  /** The board has been this identity before, so a journal on it is this identity's. */
  readonly isOwner: boolean;
  readonly mayDiscard: boolean;
}

/** A journal stays if it is this identity's own. Its place is cleared of anything else, but of samples only on request. */
export async function journalSegments(
  flash: ChipFlash,
  tables: { readonly present: PartitionTable | undefined; readonly wanted: PartitionTable },
  { isOwner, mayDiscard }: JournalClaim,
): Promise<FlashSegment[]> {
  const wanted = journalPartition(tables.wanted);
  if (!wanted) return [];
  // A journal outlives its table if the start of the flash is erased, or other firmware is tried on the board.
  const present = (tables.present && journalPartition(tables.present)) ?? (await unlistedJournal(flash, wanted));
  if (isOwner && isSameRegion(wanted, present)) return [];
  if (!present || mayDiscard || (await flash.holds(blankSegment(present)))) return [blankSegment(wanted)];
  if (isOwner) {
    throw new FlashError(
      "journal-moves",
      "This firmware keeps its journal elsewhere, and the board's journal may hold samples that are not uploaded. " +
        "Let the board upload them, then add --discard-journal. Nothing was written.",
    );
  }
  throw new FlashError(
    "journal-without-owner",
    "This board has lost its identity, and its journal may hold samples that are not uploaded. To save them, name " +
      "the lab folder that knows the board with --lab. To give them up, add --new-identity. Nothing was written.",
  );
}

async function unlistedJournal(flash: ChipFlash, place: Region): Promise<Region | undefined> {
  if (await flash.holds(blankSegment(place))) return undefined;
  for (let offset = place.offset; offset < endOf(place); offset += SECTOR_BYTES) {
    if (await flash.holds({ offset, bytes: SECTOR_MAGIC })) return place;
  }
  return undefined;
}
