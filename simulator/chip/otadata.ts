import type { Flash } from "../../device/core/board.js";
import { blankBytes, espCrc32, SECTOR_BYTES, words } from "../../flash-formats/binary.js";
import { viewOf } from "../../protocol/bytes.js";

export const OtaState = Object.freeze({ new: 0, pendingVerify: 1, valid: 2, invalid: 3, aborted: 4 });

const ENTRY_BYTES = 32;
const STATE_OFFSET = 24;
const BLANK = 0xffffffff;

export interface OtaEntry {
  readonly sector: number;
  readonly sequence: number;
  /** The CRC does not cover it. */
  readonly state: number;
  readonly slot: number;
  /** It has a sequence, with the right CRC. */
  readonly isWhole: boolean;
  readonly isUsable: boolean;
}

/** The two sectors in which ESP-IDF keeps which slot to boot. Every change erases one, and then writes it. */
export class Otadata {
  readonly #flash: Flash;
  readonly #slotCount: number;

  constructor(partition: Flash, slotCount: number) {
    this.#flash = partition;
    this.#slotCount = slotCount;
  }

  get entries(): OtaEntry[] {
    return [0, 1].map((sector) => {
      const bytes = this.#flash.read(sector * SECTOR_BYTES, ENTRY_BYTES);
      const view = viewOf(bytes);
      const sequence = view.getUint32(0, true);
      const state = view.getUint32(STATE_OFFSET, true);
      const isWhole = sequence !== BLANK && view.getUint32(STATE_OFFSET + 4, true) === espCrc32(bytes.subarray(0, 4));
      const isUsable = isWhole && state !== OtaState.invalid && state !== OtaState.aborted;
      return { sector, sequence, state, slot: ((sequence - 1) >>> 0) % this.#slotCount, isWhole, isUsable };
    });
  }

  /** The usable entry with the higher sequence. The first wins a tie. */
  get active(): OtaEntry | undefined {
    return this.entries.filter(({ isUsable }) => isUsable).sort((left, right) => right.sequence - left.sequence)[0];
  }

  /** An entry that is not whole stays so. */
  setState({ sector }: OtaEntry, state: number): void {
    const bytes = this.#flash.read(sector * SECTOR_BYTES, ENTRY_BYTES);
    bytes.set(words(state), STATE_OFFSET);
    this.#replace(sector, bytes);
  }

  /** Makes that slot's entry the active one. */
  select(slot: number, state: number): void {
    const { active } = this;
    let sequence = slot + 1;
    while (active && sequence < active.sequence) sequence += this.#slotCount;
    const sector = !active ? 0 : active.slot === slot ? active.sector : 1 - active.sector;
    const bytes = blankBytes(ENTRY_BYTES);
    bytes.set(words(sequence));
    bytes.set(words(state, espCrc32(words(sequence))), STATE_OFFSET);
    this.#replace(sector, bytes);
  }

  #replace(sector: number, entry: Uint8Array): void {
    this.#flash.eraseSector(sector);
    this.#flash.write(sector * SECTOR_BYTES, entry);
  }
}
