import { endOf, type Region, SECTOR_BYTES } from "../../flash-formats/binary.js";
import { blockInflater } from "../../flash-formats/block-inflater.js";
import type { NorFlash } from "../nor-flash.js";

/** One write to flash, block by block. It erases each sector as it gets there, so a break leaves the job half done. */
export class FlashDownload {
  readonly #flash: NorFlash;
  readonly #region: Region;
  readonly #unpack: (block: Uint8Array) => Uint8Array | undefined;
  #writtenBytes = 0;
  #nextSectorToErase: number;

  constructor(flash: NorFlash, region: Region, isDeflated: boolean) {
    this.#flash = flash;
    this.#region = region;
    this.#unpack = isDeflated ? blockInflater() : (block) => block;
    this.#nextSectorToErase = Math.floor(region.offset / SECTOR_BYTES);
  }

  get isComplete(): boolean {
    return this.#writtenBytes === this.#region.size;
  }

  /** The ROM does this before the first block. */
  eraseAll(): void {
    this.#eraseUpTo(endOf(this.#region));
  }

  /** Gives false if the block does not inflate. */
  take(block: Uint8Array): boolean {
    const plain = this.#unpack(block);
    if (!plain) return false;
    const wanted = plain.subarray(0, this.#region.size - this.#writtenBytes);
    for (let start = 0; start < wanted.length; start += SECTOR_BYTES) {
      const part = wanted.subarray(start, start + SECTOR_BYTES);
      const offset = this.#region.offset + this.#writtenBytes;
      this.#eraseUpTo(offset + part.length);
      this.#flash.write(offset, part);
      this.#writtenBytes += part.length;
    }
    return true;
  }

  #eraseUpTo(end: number): void {
    while (this.#nextSectorToErase * SECTOR_BYTES < end) this.#flash.eraseSector(this.#nextSectorToErase++);
  }
}
