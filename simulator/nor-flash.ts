import type { Flash } from "../device/core/board.js";
import { blankBytes, SECTOR_BYTES } from "../flash-formats/binary.js";
import type { SeededRandom } from "./random.js";

/** Thrown by the flash operation during which the power failed, and by every one after it. */
export class PowerCut extends Error {}

interface PlannedCut {
  operationsLeft: number;
  readonly random: SeededRandom;
  readonly onCut: (() => void) | undefined;
}

/** A flash chip that is as unkind as a real one: writes only clear bits, and a power cut leaves work partly done. */
export class NorFlash implements Flash {
  readonly sectorBytes = SECTOR_BYTES;
  readonly sectorCount: number;
  readonly bytes: Uint8Array;
  readonly erasesBySector: Uint32Array;
  /** Writes and erases so far. */
  operationCount = 0;
  /** Told of every change, so that a file can mirror the chip. */
  onChange: ((offset: number, length: number) => void) | undefined;
  #plannedCut: PlannedCut | undefined;
  #hasPower = true;

  /** Takes the size of a blank chip, or the contents of a used one. */
  constructor(contents: number | Uint8Array = 4 * 1024 * 1024) {
    this.bytes = typeof contents === "number" ? blankBytes(contents) : contents;
    this.sectorCount = this.bytes.length / SECTOR_BYTES;
    this.erasesBySector = new Uint32Array(this.sectorCount);
  }

  /** Lets that many writes and erases finish, and cuts the power during the next. */
  cutPowerAfter(operations: number, random: SeededRandom, onCut?: () => void): void {
    this.#plannedCut = { operationsLeft: operations, random, onCut };
  }

  restorePower(): void {
    this.#hasPower = true;
  }

  checkPower(): void {
    if (!this.#hasPower) throw new PowerCut("The flash has no power");
  }

  read(offset: number, length: number): Uint8Array {
    this.#checkAccess(offset, length);
    return Uint8Array.prototype.slice.call(this.bytes, offset, offset + length);
  }

  write(offset: number, data: Uint8Array): void {
    this.#checkAccess(offset, data.length);
    const cut = this.#countOperation();
    const reached = cut ? partlyReached(data.length, cut.random) : undefined;
    for (let index = 0; index < data.length; index++) {
      const untouched = reached ? ~(reached[index] as number) : 0;
      this.bytes[offset + index] = (this.bytes[offset + index] as number) & ((data[index] as number) | untouched);
    }
    this.#finishOperation(offset, data.length, cut);
  }

  eraseSector(sector: number): void {
    const offset = sector * SECTOR_BYTES;
    this.#checkAccess(offset, SECTOR_BYTES);
    const cut = this.#countOperation();
    if (cut) {
      partlyReached(SECTOR_BYTES, cut.random).forEach((bits, index) => {
        this.bytes[offset + index] = (this.bytes[offset + index] as number) | bits;
      });
    } else this.bytes.fill(0xff, offset, offset + SECTOR_BYTES);
    this.erasesBySector[sector] = (this.erasesBySector[sector] as number) + 1;
    this.#finishOperation(offset, SECTOR_BYTES, cut);
  }

  /** One partition, addressed from its own start. */
  region(offset: number, sizeBytes: number): Flash {
    const absolute = (start: number, length: number): number => {
      checkRange(start, length, sizeBytes);
      return offset + start;
    };
    return {
      sectorBytes: SECTOR_BYTES,
      sectorCount: sizeBytes / SECTOR_BYTES,
      read: (start, length) => this.read(absolute(start, length), length),
      write: (start, data) => this.write(absolute(start, data.length), data),
      eraseSector: (sector) => this.eraseSector(absolute(sector * SECTOR_BYTES, SECTOR_BYTES) / SECTOR_BYTES),
    };
  }

  #checkAccess(offset: number, length: number): void {
    this.checkPower();
    checkRange(offset, length, this.bytes.length);
  }

  #countOperation(): PlannedCut | undefined {
    this.operationCount++;
    const cut = this.#plannedCut;
    return cut && cut.operationsLeft-- === 0 ? cut : undefined;
  }

  #finishOperation(offset: number, length: number, cut: PlannedCut | undefined): void {
    this.onChange?.(offset, length);
    if (!cut) return;
    this.#plannedCut = undefined;
    this.#hasPower = false;
    cut.onCut?.();
    throw new PowerCut(`The power failed at flash offset 0x${offset.toString(16)}`);
  }
}

function checkRange(offset: number, length: number, sizeBytes: number): void {
  if (!(offset >= 0 && length >= 0 && offset + length <= sizeBytes)) {
    throw new RangeError(`${length} bytes at offset ${offset} lie outside ${sizeBytes} bytes of flash`);
  }
}

/** The bits that an interrupted operation got to: the start, the end, about half of them, or only a few. */
function partlyReached(length: number, random: SeededRandom): Uint8Array {
  const edge = random.below(length + 1);
  switch (random.below(4)) {
    case 0:
      return new Uint8Array(length).fill(0xff, 0, edge).fill(random.uint32(), edge, edge + 1);
    case 1:
      return new Uint8Array(length).fill(0xff, edge);
    case 2:
      return random.bytes(length);
    default:
      return new Uint8Array(length).map(() => (random.chance(0.02) ? 1 << random.below(8) : 0));
  }
}
