import { createHash } from "node:crypto";
import { type Region, SECTOR_BYTES, words, xorChecksum } from "../../flash-formats/binary.js";
import { LoaderCommand, S3_USB_OTG } from "../../flash-formats/serial-loader.js";
import { concatBytes, toHex, toUtf8, viewOf } from "../../protocol/bytes.js";
import type { NorFlash } from "../nor-flash.js";
import { FlashDownload } from "./flash-download.js";
import type { Registers } from "./registers.js";

export interface LoaderHost {
  /** A classic ESP32 has none, and refuses the question. */
  readonly securityInfo: Uint8Array | undefined;
  sendFrame(frame: Uint8Array): void;
  setBaud(baud: number): void;
  startApp(): void;
}

/** The ROM's code for each failure, then the stub's. */
const ERROR_CODES = {
  length: [0x05, 0xc0],
  checksum: [0x07, 0xc1],
  flash: [0x06, 0xc4],
  notBegun: [0x06, 0xc6],
  inflate: [0x0b, 0xc7],
  tooLittleData: [0x06, 0xc8],
  unknown: [0x05, 0xff],
} as const;

class Refusal extends Error {
  readonly reason: keyof typeof ERROR_CODES;

  constructor(reason: keyof typeof ERROR_CODES) {
    super(reason);
    this.reason = reason;
  }
}

class Request {
  readonly command: number;
  readonly payload: Uint8Array;
  readonly #frame: DataView;

  constructor(frame: Uint8Array) {
    this.#frame = viewOf(frame);
    this.command = this.#frame.getUint8(1);
    this.payload = frame.subarray(HEADER_BYTES);
  }

  get isWhole(): boolean {
    return this.#frame.getUint16(2, true) === this.payload.length;
  }

  word(index: number): number {
    if (4 * index + 4 > this.payload.length) throw new Refusal("length");
    return viewOf(this.payload).getUint32(4 * index, true);
  }

  dataBlock(): Uint8Array {
    const block = this.payload.subarray(BLOCK_HEAD_BYTES);
    if (block.length !== this.word(0)) throw new Refusal("length");
    if (xorChecksum(block) !== this.#frame.getUint8(4)) throw new Refusal("checksum");
    return block;
  }
}

const HEADER_BYTES = 8;
const BLOCK_HEAD_BYTES = 16;
const MAX_BLOCK_BYTES = 0x4000;
/** A SYNC is answered this often, and so is a command that the ROM does not know. */
const REPEATS = 8;
const ROM_SYNC_VALUE = 0x20120707;
const SLOW_READ_BYTES = 64;
const STUB_ONLY: readonly number[] = [
  LoaderCommand.eraseFlash,
  LoaderCommand.eraseRegion,
  LoaderCommand.readFlash,
  LoaderCommand.runUserCode,
];

/** The ROM's serial loader, from one reset to the next. Whatever program it is told to run, it acts as the stub. */
export class Loader {
  readonly #flash: NorFlash;
  readonly #registers: Registers;
  readonly #host: LoaderHost;
  #isStub = false;
  #download: FlashDownload | undefined;
  /** While flash is being read, frames from the host are acknowledgements and not requests. */
  #reading: Iterator<Uint8Array, Uint8Array> | undefined;

  constructor(flash: NorFlash, registers: Registers, host: LoaderHost) {
    this.#flash = flash;
    this.#registers = registers;
    this.#host = host;
  }

  receive(frame: Uint8Array): void {
    if (this.#reading && frame.length === 4) this.#continueReading(this.#reading);
    if (frame.length < HEADER_BYTES || frame[0] !== 0) return;
    this.#reading = undefined;
    const request = new Request(frame);
    try {
      if (!request.isWhole || request.payload.length > this.#maxPayloadBytes) throw new Refusal("length");
      if (!this.#isStub && STUB_ONLY.includes(request.command)) throw new Refusal("unknown");
      this.#obey(request);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const errorCode = ERROR_CODES[error.reason][this.#isStub ? 1 : 0];
      if (error.reason !== "unknown" || this.#isStub) this.#reply(request.command, { errorCode });
      else for (let count = 0; count < REPEATS; count++) this.#reply(0, { errorCode });
    }
  }

  get #maxPayloadBytes(): number {
    const isOnUsbOtg = this.#registers.read(S3_USB_OTG.portRegister) === S3_USB_OTG.port;
    return BLOCK_HEAD_BYTES + (isOnUsbOtg ? S3_USB_OTG.blockBytes : MAX_BLOCK_BYTES);
  }

  #obey(request: Request): void {
    const { command } = request;
    switch (command) {
      case LoaderCommand.sync:
        for (let count = 0; count < REPEATS; count++)
          this.#reply(command, { value: this.#isStub ? 0 : ROM_SYNC_VALUE });
        return;
      case LoaderCommand.readRegister:
        this.#reply(command, { value: this.#registers.read(request.word(0)) });
        return;
      case LoaderCommand.flashMd5: {
        const digest = md5(this.#bytesAt(request.word(0), request.word(1)));
        this.#reply(command, { data: this.#isStub ? digest : toUtf8(toHex(digest)) });
        return;
      }
      case LoaderCommand.readFlashSlowly: {
        const data = new Uint8Array(SLOW_READ_BYTES);
        data.set(this.#bytesAt(request.word(0), Math.min(request.word(1), SLOW_READ_BYTES)));
        this.#reply(command, { data });
        return;
      }
      case LoaderCommand.securityInfo:
        if (!this.#host.securityInfo) throw new Refusal("unknown");
        this.#reply(command, { data: this.#host.securityInfo });
        return;
      case LoaderCommand.runUserCode:
        this.#host.startApp();
        return;
      default: {
        const afterReply = this.#act(request);
        this.#reply(command);
        afterReply?.();
      }
    }
  }

  /** The commands whose reply is a bare status. Gives what follows that reply. */
  #act(request: Request): (() => void) | undefined {
    switch (request.command) {
      case LoaderCommand.attachFlash:
      case LoaderCommand.setFlashParameters:
      case LoaderCommand.memoryBegin:
        return;
      case LoaderCommand.memoryData:
        request.dataBlock();
        return;
      case LoaderCommand.memoryEnd:
        return request.word(0) === 0 ? () => this.#becomeStub() : undefined;
      case LoaderCommand.writeRegister:
        for (let word = 0; 4 * word < request.payload.length; word += 4) {
          this.#registers.write(request.word(word), request.word(word + 1), request.word(word + 2));
        }
        return;
      case LoaderCommand.changeBaud: {
        const baud = request.word(0);
        return () => this.#host.setBaud(baud);
      }
      case LoaderCommand.flashBegin:
      case LoaderCommand.deflatedBegin: {
        const region = this.#region(request.word(3), request.word(0));
        this.#download = new FlashDownload(this.#flash, region, request.command === LoaderCommand.deflatedBegin);
        if (!this.#isStub) this.#download.eraseAll();
        return;
      }
      case LoaderCommand.flashData:
      case LoaderCommand.deflatedData:
        if (!this.#download) throw new Refusal("notBegun");
        if (!this.#download.take(request.dataBlock())) throw new Refusal("inflate");
        return;
      case LoaderCommand.flashEnd:
      case LoaderCommand.deflatedEnd:
        if (this.#isStub && this.#download?.isComplete === false) throw new Refusal("tooLittleData");
        this.#download = undefined;
        return request.word(0) === 0 ? () => this.#host.startApp() : undefined;
      case LoaderCommand.eraseFlash:
        this.#erase(0, this.#flash.bytes.length);
        return;
      case LoaderCommand.eraseRegion:
        this.#erase(request.word(0), request.word(1));
        return;
      case LoaderCommand.readFlash: {
        const reading = packetsOf(this.#bytesAt(request.word(0), request.word(1)), request.word(2) || SECTOR_BYTES);
        return () => this.#continueReading(reading);
      }
      default:
        throw new Refusal("unknown");
    }
  }

  #becomeStub(): void {
    this.#isStub = true;
    this.#host.sendFrame(toUtf8("OHAI"));
  }

  #continueReading(reading: Iterator<Uint8Array, Uint8Array>): void {
    const { value, done } = reading.next();
    this.#reading = done ? undefined : reading;
    this.#host.sendFrame(value);
  }

  #erase(offset: number, size: number): void {
    if (offset % SECTOR_BYTES || size % SECTOR_BYTES) throw new Refusal("length");
    new FlashDownload(this.#flash, this.#region(offset, size), false).eraseAll();
  }

  #region(offset: number, size: number): Region {
    if (offset + size > this.#flash.bytes.length) throw new Refusal("flash");
    return { offset, size };
  }

  #bytesAt(offset: number, size: number): Uint8Array {
    return this.#flash.read(offset, this.#region(offset, size).size);
  }

  #reply(command: number, reply: { value?: number; data?: Uint8Array; errorCode?: number } = {}): void {
    const { value = 0, data = new Uint8Array(0), errorCode = 0 } = reply;
    const status = Uint8Array.of(errorCode ? 1 : 0, errorCode, 0, 0).subarray(0, this.#isStub ? 2 : 4);
    const head = words(1 | (command << 8) | ((data.length + status.length) << 16), value);
    this.#host.sendFrame(concatBytes(head, data, status));
  }
}

function md5(bytes: Uint8Array): Uint8Array {
  return createHash("md5").update(bytes).digest();
}

function* packetsOf(bytes: Uint8Array, packetBytes: number): Generator<Uint8Array, Uint8Array> {
  for (let start = 0; start < bytes.length; start += packetBytes) yield bytes.subarray(start, start + packetBytes);
  return md5(bytes);
}
