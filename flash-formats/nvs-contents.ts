import { concatBytes, viewOf } from "../protocol/bytes.js";
import { SECTOR_BYTES } from "./binary.js";
import { blobValue, NVS_TYPE_CODES, type NvsEntry, type NvsType, type NvsValue, widthOf } from "./nvs-entry.js";
import { decodePage, type Item, ItemType, type Page } from "./nvs-page.js";

export interface StoredEntry extends NvsEntry {
  /** The item that names the entry. For a blob in chunks, that is its index. */
  readonly item: Item;
}

/** What firmware finds in an NVS partition, whatever a power cut left there. */
export interface NvsContents {
  /** Oldest first. Blank and corrupt pages are left out. */
  readonly pages: readonly Page[];
  readonly namespaceIndexes: ReadonlyMap<string, number>;
  readonly entries: readonly StoredEntry[];
  /** Items that are superseded, or belong to nothing. */
  readonly deadItems: readonly Item[];
}

const TYPES_BY_CODE = new Map<number, NvsType>(
  (Object.keys(NVS_TYPE_CODES) as NvsType[]).map((type) => [NVS_TYPE_CODES[type], type]),
);

function idOf({ namespaceIndex, key }: Item, chunkIndex?: number): string {
  return `${namespaceIndex} ${chunkIndex} ${key}`;
}

export function decodeNvsContents(image: Uint8Array): NvsContents {
  const pages: Page[] = [];
  for (let start = 0; start + SECTOR_BYTES <= image.length; start += SECTOR_BYTES) {
    const page = decodePage(image.subarray(start, start + SECTOR_BYTES), start / SECTOR_BYTES);
    if (page) pages.push(page);
  }
  pages.sort((left, right) => left.sequence - right.sequence);
  const items = pages.flatMap((page) => page.items);

  // Items come oldest first, so in each of these maps the newest stays.
  const declarations = new Map<string, Item>();
  const chunks = new Map<string, Item>();
  for (const item of items) {
    if (item.namespaceIndex === 0 && item.type === ItemType.u8) declarations.set(item.key, item);
    else if (item.type === ItemType.blobChunk) chunks.set(idOf(item, item.chunkIndex), item);
  }
  const namespaceIndexes = new Map([...declarations].map(([name, { data }]) => [name, data[0] as number]));
  const namespaces = new Map([...namespaceIndexes].map(([name, index]) => [index, name]));

  const found = new Map<string, { entry: StoredEntry; parts: Item[] }>();
  for (const item of items) {
    const namespace = namespaces.get(item.namespaceIndex);
    const parts = item.type === ItemType.blobIndex ? chunksOf(item, chunks) : [];
    const value = decodeValue(item, parts);
    if (namespace === undefined || !value) continue;
    found.set(idOf(item), { entry: { namespace, key: item.key, ...value, item }, parts: [item, ...parts] });
  }

  const live = new Set([...declarations.values(), ...[...found.values()].flatMap(({ parts }) => parts)]);
  return {
    pages,
    namespaceIndexes,
    entries: [...found.values()].map(({ entry }) => entry),
    deadItems: items.filter((item) => !live.has(item)),
  };
}

/** A blob's index holds its size, then the number of its chunks and the index of the first. */
export function firstChunkOf(blobIndex: Item): number {
  return viewOf(blobIndex.data).getUint8(5);
}

function chunksOf(blobIndex: Item, chunks: ReadonlyMap<string, Item>): Item[] {
  return Array.from({ length: viewOf(blobIndex.data).getUint8(4) }).flatMap(
    (_, index) => chunks.get(idOf(blobIndex, firstChunkOf(blobIndex) + index)) ?? [],
  );
}

function decodeValue({ type: code, data }: Item, chunks: readonly Item[]): NvsValue | undefined {
  if (code === ItemType.blobIndex) {
    const bytes = concatBytes(...chunks.map((chunk) => chunk.data));
    return bytes.length === viewOf(data).getUint32(0, true) ? blobValue(bytes) : undefined;
  }
  const type = TYPES_BY_CODE.get(code);
  if (!type) return undefined;
  return {
    type,
    bytes: Uint8Array.from(type === "string" || type === "blob" ? data : data.subarray(0, widthOf(type))),
  };
}
