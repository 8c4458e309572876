import { viewOf } from "../protocol/bytes.js";
import { TwomesError } from "../protocol/errors.js";
import { blankBytes, espCrc32, fromPaddedText, isBlank, toPaddedText, words } from "./binary.js";

// One page of ESP-IDF's NVS: a header, a bitmap of slot states, and 126 slots that hold items.

export const SLOTS_PER_PAGE = 126;
export const SLOT_BYTES = 32;
export const BITMAP_OFFSET = 32;
export const KEY_BYTES = 16;
/** The chunk index of every item that is not part of a blob. */
export const NO_CHUNK = 0xff;

/** Each state clears one more bit than the last, so a change of state cannot be half done. */
export const PageState = Object.freeze({ active: 0xfffffffe, full: 0xfffffffc, freeing: 0xfffffff8 });
export const SlotState = Object.freeze({ empty: 3, written: 2, erased: 0 });
export const ItemType = Object.freeze({ u8: 0x01, string: 0x21, wholeBlob: 0x41, blobChunk: 0x42, blobIndex: 0x48 });

export type NvsFormatVersion = 1 | 2;

export interface ItemContents {
  readonly namespaceIndex: number;
  readonly type: number;
  readonly chunkIndex: number;
  readonly key: string;
  /** Up to eight bytes, or for strings and blobs any length. */
  readonly data: Uint8Array;
}

export interface Item extends ItemContents {
  readonly sector: number;
  readonly slot: number;
  readonly span: number;
}

export interface Page {
  readonly sector: number;
  readonly state: number;
  readonly sequence: number;
  /** Those that are whole, oldest first. */
  readonly items: readonly Item[];
  /** Slots that a cut write or erase left neither erased nor part of an item. */
  readonly straySlots: readonly number[];
  readonly firstFreeSlot: number;
}

export function slotOffset(slot: number): number {
  return 64 + slot * SLOT_BYTES;
}

function hasContentSlots(type: number): boolean {
  return type === ItemType.string || type === ItemType.wholeBlob || type === ItemType.blobChunk;
}

export function spanOf({ type, data }: Pick<ItemContents, "type" | "data">): number {
  return 1 + (hasContentSlots(type) ? Math.ceil(data.length / SLOT_BYTES) : 0);
}

function itemCrc(head: Uint8Array): number {
  return espCrc32(head.subarray(0, 4), head.subarray(8, SLOT_BYTES));
}

export function encodePageHeader(sequence: number, formatVersion: NvsFormatVersion): Uint8Array {
  const header = blankBytes(BITMAP_OFFSET);
  header.set(words(PageState.active, sequence));
  header[8] = 0x100 - formatVersion;
  header.set(words(espCrc32(header.subarray(4, 28))), 28);
  return header;
}

export function encodeItem(item: ItemContents): Uint8Array {
  const bytes = blankBytes(spanOf(item) * SLOT_BYTES);
  bytes.set([item.namespaceIndex, item.type, spanOf(item), item.chunkIndex]);
  bytes.set(toPaddedText(item.key, KEY_BYTES), 8);
  if (hasContentSlots(item.type)) {
    bytes.set(words(0xffff0000 | item.data.length, espCrc32(item.data)), 24);
    bytes.set(item.data, SLOT_BYTES);
  } else bytes.set(item.data, 24);
  bytes.set(words(itemCrc(bytes)), 4);
  return bytes;
}

/** What to write over the bitmap to give some slots a state and leave the others alone. */
export function encodeSlotStates(slots: readonly number[], state: number): Uint8Array {
  const bitmap = blankBytes(32);
  for (const slot of slots) bitmap[slot >> 2] = (bitmap[slot >> 2] as number) & ~((3 ^ state) << (2 * (slot & 3)));
  return bitmap;
}

export function slotsOf({ slot, span }: Pick<Item, "slot" | "span">): number[] {
  return Array.from({ length: span }, (_, index) => slot + index);
}

/** Gives undefined for a blank or corrupt page. Both are free for use. */
export function decodePage(bytes: Uint8Array, sector: number): Page | undefined {
  const view = viewOf(bytes);
  const state = view.getUint32(0, true);
  if (!Object.values<number>(PageState).includes(state)) return undefined;
  if (view.getUint32(28, true) !== espCrc32(bytes.subarray(4, 28))) return undefined;
  if (view.getUint8(8) < 0xfe) {
    throw new TwomesError("nvs-version", `This NVS has format ${0x100 - view.getUint8(8)}; only 1 and 2 can be read.`);
  }

  const stateOf = (slot: number): number => (view.getUint8(BITMAP_OFFSET + (slot >> 2)) >> (2 * (slot & 3))) & 3;
  const isFree = (slot: number): boolean =>
    stateOf(slot) === SlotState.empty && isBlank(bytes.subarray(slotOffset(slot), slotOffset(slot + 1)));
  let firstFreeSlot = SLOTS_PER_PAGE;
  while (firstFreeSlot > 0 && isFree(firstFreeSlot - 1)) firstFreeSlot--;

  const items: Item[] = [];
  const straySlots: number[] = [];
  for (let slot = 0; slot < firstFreeSlot; ) {
    const item = stateOf(slot) === SlotState.written ? decodeItem(bytes, sector, slot) : undefined;
    if (item && slotsOf(item).every((part) => stateOf(part) === SlotState.written)) {
      items.push(item);
      slot += item.span;
    } else {
      if (stateOf(slot) !== SlotState.erased) straySlots.push(slot);
      slot++;
    }
  }
  return { sector, state, sequence: view.getUint32(4, true), items, straySlots, firstFreeSlot };
}

function decodeItem(page: Uint8Array, sector: number, slot: number): Item | undefined {
  const bytes = page.subarray(slotOffset(slot));
  const view = viewOf(bytes);
  if (view.getUint32(4, true) !== itemCrc(bytes)) return undefined;
  const type = view.getUint8(1);
  const span = view.getUint8(2);
  const hasContent = hasContentSlots(type);
  const data = hasContent ? bytes.subarray(SLOT_BYTES, SLOT_BYTES + view.getUint16(24, true)) : bytes.subarray(24, 32);
  if (span !== spanOf({ type, data }) || (hasContent && espCrc32(data) !== view.getUint32(28, true))) return undefined;
  const key = fromPaddedText(bytes.subarray(8, 8 + KEY_BYTES));
  return { namespaceIndex: view.getUint8(0), type, chunkIndex: view.getUint8(3), key, data, sector, slot, span };
}
