import { createHash } from "node:crypto";
import { promisify } from "node:util";
import { deflate } from "node:zlib";
import { ESPError, type ESPLoader } from "esptool-js";
import { blankBytes, hexOffset, isBlank, type Region, SECTOR_BYTES, words } from "../../../flash-formats/binary.js";
import { blockInflater } from "../../../flash-formats/block-inflater.js";
import { LoaderCommand, lineTimeMs } from "../../../flash-formats/serial-loader.js";
import { concatBytes, toHex } from "../../../protocol/bytes.js";

/** Whole sectors. */
export interface FlashSegment {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** Comparing in parts lets a rerun skip what an interrupted run had written. */
const COMPARED_BYTES = 0x10000;

function md5Hex(bytes: Uint8Array): string {
  return createHash("md5").update(bytes).digest("hex");
}

function* partsOf({ offset, bytes }: FlashSegment, partBytes: number): Generator<FlashSegment> {
  for (let start = 0; start < bytes.length; start += partBytes) {
    yield { offset: offset + start, bytes: bytes.subarray(start, start + partBytes) };
  }
}

export function blankSegment({ offset, size }: Region): FlashSegment {
  return { offset, bytes: blankBytes(size) };
}

/** A board's flash, through the running stub. Every read and write is checked against the chip's own MD5. */
export class ChipFlash {
  readonly #loader: ESPLoader;
  readonly #baud: number;

  constructor(loader: ESPLoader, baud: number) {
    this.#loader = loader;
    this.#baud = baud;
    loader.FLASH_READ_TIMEOUT = loader.DEFAULT_TIMEOUT + lineTimeMs(2 * SECTOR_BYTES, baud);
  }

  async holds({ offset, bytes }: FlashSegment): Promise<boolean> {
    return (await this.#loader.flashMd5sum(offset, bytes.length)) === md5Hex(bytes);
  }

  /** Blank sectors stay off the wire. */
  async read(region: Region): Promise<Uint8Array> {
    const result = blankSegment(region);
    for (const { offset, bytes } of await this.differences(result, SECTOR_BYTES)) {
      const read = await this.#loader.readFlash(offset, bytes.length);
      // The library leaves the closing digest unread.
      const digest = await this.#loader.transport.read(this.#loader.DEFAULT_TIMEOUT);
      if (toHex(digest) !== md5Hex(read)) throw new ESPError(`what was read at ${hexOffset(offset)} is damaged`);
      result.bytes.set(read, offset - region.offset);
    }
    return result.bytes;
  }

  /** The stretches of a segment that the flash does not hold yet. */
  async differences(segment: FlashSegment, partBytes = COMPARED_BYTES): Promise<FlashSegment[]> {
    const runs: FlashSegment[][] = [[]];
    for (const part of partsOf(segment, partBytes)) {
      if (await this.holds(part)) runs.push([]);
      else runs.at(-1)?.push(part);
    }
    return runs.flatMap((run) => (run[0] ? { ...run[0], bytes: concatBytes(...run.map(({ bytes }) => bytes)) } : []));
  }

  /** `onWritten` is told how many more bytes are done. */
  async write(segment: FlashSegment, onWritten: (bytes: number) => void): Promise<void> {
    const { offset, bytes } = segment;
    if (isBlank(bytes)) {
      const timeoutMs = this.#timeoutMs(this.#loader.ERASE_REGION_TIMEOUT_PER_MB, bytes.length);
      await this.#loader.checkCommand("erase", LoaderCommand.eraseRegion, words(offset, bytes.length), 0, 0, timeoutMs);
      onWritten(bytes.length);
    } else await this.#writeDeflated(segment, onWritten);
    if (!(await this.holds(segment)))
      throw new ESPError(`the flash at ${hexOffset(offset)} differs from what was written`);
  }

  /** The library's `writeFlash` inflates its own output a byte at a time, which blocks every other board. */
  async #writeDeflated({ offset, bytes }: FlashSegment, onWritten: (bytes: number) => void): Promise<void> {
    const loader = this.#loader;
    const deflated = await promisify(deflate)(bytes, { level: 9 });
    const inflate = blockInflater();
    await loader.flashDeflBegin(bytes.length, deflated.length, offset);
    // The stub answers a block and then writes it, so each answer may have to wait for the block before.
    let backlogBytes = 0;
    let sequence = 0;
    for (const { bytes: block } of partsOf({ offset, bytes: deflated }, loader.FLASH_WRITE_SIZE)) {
      const plainBytes = inflate(block)?.length ?? 0;
      const workMs = this.#timeoutMs(loader.ERASE_WRITE_TIMEOUT_PER_MB, backlogBytes + plainBytes);
      await loader.flashDeflBlock(block, sequence++, workMs + lineTimeMs(2 * block.length, this.#baud));
      onWritten(plainBytes);
      backlogBytes = plainBytes;
    }
    await loader.flashDeflFinish(false, this.#timeoutMs(loader.ERASE_WRITE_TIMEOUT_PER_MB, backlogBytes));
  }

  #timeoutMs(msPerMegabyte: number, bytes: number): number {
    return this.#loader.DEFAULT_TIMEOUT + (msPerMegabyte * bytes) / 1e6;
  }
}
