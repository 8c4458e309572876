import { toHex } from "../../../protocol/bytes.js";
import type { Attempt } from "./attempt.js";
import type { Slots } from "./slots.js";

// The bootloader falls back on the spare slot if the other is damaged, and it checks no signature. So the byte that
// makes an image an image is held back until the rest has proved to be what the lab signed.

const IMAGE_MAGIC = 0xe9;

/** A piece lies within one sector, and pieces come in order from the start of one. */
export function writePiece({ spare }: Slots, offset: number, piece: Uint8Array): void {
  if (offset % spare.sectorBytes === 0) spare.eraseSector(offset / spare.sectorBytes);
  if (offset === 0) piece[0] = 0xff;
  spare.write(offset, piece);
}

export function holdsImage(slots: Slots, { size, sha256 }: Attempt): boolean {
  return toHex(slots.hashSpare(IMAGE_MAGIC, size)) === sha256;
}

/** Only after `holdsImage`. */
export function bootSpareOnce(slots: Slots): void {
  slots.spare.write(0, Uint8Array.of(IMAGE_MAGIC));
  slots.selectSpare();
}
