import { concatBytes, equalBytes, toUtf8 } from "../protocol/bytes.js";
import { TwomesError } from "../protocol/errors.js";
import { isBlank, SECTOR_BYTES, words } from "./binary.js";
import { decodeNvsContents, firstChunkOf, type NvsContents, type StoredEntry } from "./nvs-contents.js";
import { NVS_TYPE_CODES, type NvsEntry, nvsLimitError } from "./nvs-entry.js";
import {
  BITMAP_OFFSET,
  encodeItem,
  encodePageHeader,
  encodeSlotStates,
  type ItemContents,
  ItemType,
  KEY_BYTES,
  NO_CHUNK,
  type NvsFormatVersion,
  type Page,
  PageState,
  SLOT_BYTES,
  SLOTS_PER_PAGE,
  SlotState,
  slotOffset,
  slotsOf,
  spanOf,
} from "./nvs-page.js";

/** One partition of NOR flash, addressed from its own start. */
export interface NvsMedium {
  readonly sectorCount: number;
  read(offset: number, length: number): Uint8Array;
  write(offset: number, bytes: Uint8Array): void;
  eraseSector(sector: number): void;
}

const MAX_CONTENT_BYTES = (SLOTS_PER_PAGE - 1) * SLOT_BYTES;
const MAX_VERSION_1_BLOB_BYTES = 1984;
const MAX_CHUNKS = 127;
/** A rewritten blob numbers its chunks from the other half, so that both versions can exist at once. */
const SECOND_CHUNK_HALF = 128;
const MAX_NAMESPACES = 254;

/**
 * Changes an NVS partition as ESP-IDF does: append the new, then mark the old as erased, and recycle a page when only
 * one is free. A power cut at any moment leaves the old value or the new one.
 */
export class NvsStore {
  readonly #medium: NvsMedium;
  readonly #formatVersion: NvsFormatVersion;
  #contents: NvsContents;

  /** Mounts the partition, and finishes or undoes what a power cut interrupted. */
  constructor(medium: NvsMedium, formatVersion: NvsFormatVersion = 2) {
    this.#medium = medium;
    this.#formatVersion = formatVersion;
    this.#contents = this.#scan();
    const freeing = this.#contents.pages.find((page) => page.state === PageState.freeing);
    if (freeing) {
      const halfCopy = this.#activePage();
      if (halfCopy) this.#retire(halfCopy);
      this.#moveToNewPage(freeing);
    }
    if (!this.#freeSectors().length) throw noFreePage();
    this.#eraseWhatIsDead();
  }

  get entries(): readonly NvsEntry[] {
    return this.#contents.entries;
  }

  set(entry: NvsEntry): void {
    const { namespace, key, type, bytes } = entry;
    this.#checkLimits(entry);
    const old = this.#find(namespace, key);
    if (old?.type === type && equalBytes(old.bytes, bytes)) return;
    try {
      const name = { namespaceIndex: this.#declare(namespace), key };
      if (type === "blob" && this.#formatVersion === 2) {
        const isFirstHalfTaken = old?.item.type === ItemType.blobIndex && firstChunkOf(old.item) === 0;
        this.#appendBlob(name, bytes, isFirstHalfTaken ? SECOND_CHUNK_HALF : 0);
      } else this.#append({ ...name, type: NVS_TYPE_CODES[type], chunkIndex: NO_CHUNK, data: bytes });
    } catch (error) {
      if (error instanceof TwomesError) this.#eraseWhatIsDead();
      throw error;
    }
    this.#eraseWhatIsDead();
  }

  delete(namespace: string, key: string): void {
    const item = this.#find(namespace, key)?.item;
    if (!item) return;
    this.#mark(item.sector, slotsOf(item), SlotState.erased);
    this.#eraseWhatIsDead();
  }

  #find(namespace: string, key: string): StoredEntry | undefined {
    return this.#contents.entries.find((entry) => entry.namespace === namespace && entry.key === key);
  }

  #checkLimits({ namespace, key, type, bytes }: NvsEntry): void {
    for (const name of [namespace, key]) {
      const length = toUtf8(name).length;
      if (length === 0 || length >= KEY_BYTES || name.includes("\0")) {
        throw nvsLimitError(`An NVS key or namespace takes 1 to 15 bytes and no NUL; "${name}" takes ${length}.`);
      }
    }
    const maxBlobBytes = this.#formatVersion === 1 ? MAX_VERSION_1_BLOB_BYTES : MAX_CHUNKS * MAX_CONTENT_BYTES;
    const maxBytes = type === "blob" ? maxBlobBytes : MAX_CONTENT_BYTES;
    if (bytes.length > maxBytes) {
      throw nvsLimitError(`An NVS ${type} takes at most ${maxBytes} bytes; "${key}" takes ${bytes.length}.`);
    }
  }

  #declare(namespace: string): number {
    const { namespaceIndexes } = this.#contents;
    const known = namespaceIndexes.get(namespace);
    if (known !== undefined) return known;
    const index = Math.max(0, ...namespaceIndexes.values()) + 1;
    if (index > MAX_NAMESPACES) throw nvsLimitError(`NVS holds at most ${MAX_NAMESPACES} namespaces.`);
    const data = Uint8Array.of(index);
    this.#append({ namespaceIndex: 0, type: ItemType.u8, chunkIndex: NO_CHUNK, key: namespace, data });
    return index;
  }

  #appendBlob(name: Pick<ItemContents, "namespaceIndex" | "key">, bytes: Uint8Array, firstChunk: number): void {
    let chunkCount = 0;
    let writtenBytes = 0;
    do {
      if (chunkCount === MAX_CHUNKS) throw nvsLimitError(`"${name.key}" needs more than ${MAX_CHUNKS} NVS pages.`);
      const page = this.#pageWithRoom(bytes.length ? 2 : 1, name.key);
      const data = bytes.subarray(writtenBytes, writtenBytes + (SLOTS_PER_PAGE - page.firstFreeSlot - 1) * SLOT_BYTES);
      this.#put(page, [{ ...name, type: ItemType.blobChunk, chunkIndex: firstChunk + chunkCount++, data }]);
      writtenBytes += data.length;
    } while (writtenBytes < bytes.length);
    const data = concatBytes(words(bytes.length), Uint8Array.of(chunkCount, firstChunk));
    this.#append({ ...name, type: ItemType.blobIndex, chunkIndex: NO_CHUNK, data });
  }

  #append(item: ItemContents): void {
    // Espressif's generator never lets a string end on a page's last slot. Doing the same gives the same bytes.
    const span = spanOf(item);
    this.#put(this.#pageWithRoom(span === 1 ? 1 : Math.min(span + 1, SLOTS_PER_PAGE), item.key), [item]);
  }

  #put({ sector, firstFreeSlot }: Page, items: readonly ItemContents[]): void {
    const bytes = concatBytes(...items.map(encodeItem));
    this.#medium.write(sector * SECTOR_BYTES + slotOffset(firstFreeSlot), bytes);
    this.#mark(sector, slotsOf({ slot: firstFreeSlot, span: bytes.length / SLOT_BYTES }), SlotState.written);
  }

  #pageWithRoom(slots: number, key: string): Page {
    const active = this.#activePage();
    if (active && active.firstFreeSlot + slots <= SLOTS_PER_PAGE) return active;

    const mustRecycle = this.#freeSectors().length < 2;
    const [emptiest] = [...this.#contents.pages].sort((left, right) => usedSlots(left) - usedSlots(right));
    if (mustRecycle && (!emptiest || usedSlots(emptiest) + slots > SLOTS_PER_PAGE)) {
      const sizeBytes = this.#medium.sectorCount * SECTOR_BYTES;
      throw new TwomesError("nvs-full", `The NVS partition of ${sizeBytes} bytes has no room left for "${key}".`);
    }
    if (active) this.#setState(active, PageState.full);
    if (mustRecycle && emptiest) {
      this.#setState(emptiest, PageState.freeing);
      this.#moveToNewPage(emptiest);
    } else this.#startPage();
    return this.#activePage() as Page;
  }

  #moveToNewPage(page: Page): void {
    this.#put(this.#startPage(), page.items);
    this.#retire(page);
  }

  #startPage(): Page {
    const newest = this.#contents.pages.at(-1);
    const free = this.#freeSectors();
    const sector = free.find((candidate) => !newest || candidate > newest.sector) ?? free[0];
    if (sector === undefined) throw noFreePage();
    if (!isBlank(this.#medium.read(sector * SECTOR_BYTES, SECTOR_BYTES))) this.#medium.eraseSector(sector);
    this.#write(sector * SECTOR_BYTES, encodePageHeader(newest ? newest.sequence + 1 : 0, this.#formatVersion));
    return this.#activePage() as Page;
  }

  /** The header goes first: after a cut erase, a page that kept it would pass for the one to copy from. */
  #retire(page: Page): void {
    this.#setState(page, 0);
    this.#medium.eraseSector(page.sector);
  }

  #eraseWhatIsDead(): void {
    const { pages, deadItems } = this.#contents;
    for (const { sector, straySlots } of pages) {
      const slots = [...straySlots, ...deadItems.filter((item) => item.sector === sector).flatMap(slotsOf)];
      if (slots.length) this.#mark(sector, slots, SlotState.erased);
    }
  }

  #activePage(): Page | undefined {
    const newest = this.#contents.pages.at(-1);
    return newest?.state === PageState.active ? newest : undefined;
  }

  #freeSectors(): number[] {
    const sectors = Array.from({ length: this.#medium.sectorCount }, (_, sector) => sector);
    return sectors.filter((sector) => !this.#contents.pages.some((page) => page.sector === sector));
  }

  #setState({ sector }: Page, state: number): void {
    this.#write(sector * SECTOR_BYTES, words(state));
  }

  #mark(sector: number, slots: readonly number[], state: number): void {
    this.#write(sector * SECTOR_BYTES + BITMAP_OFFSET, encodeSlotStates(slots, state));
  }

  /** Reading the flash again leaves no second account of it that could go wrong. Writes are few. */
  #write(offset: number, bytes: Uint8Array): void {
    this.#medium.write(offset, bytes);
    this.#contents = this.#scan();
  }

  #scan(): NvsContents {
    return decodeNvsContents(this.#medium.read(0, this.#medium.sectorCount * SECTOR_BYTES));
  }
}

function noFreePage(): TwomesError {
  return new TwomesError("nvs-no-free-page", "The NVS partition has no free page.");
}

function usedSlots({ items }: Page): number {
  return items.reduce((slots, { span }) => slots + span, 0);
}
