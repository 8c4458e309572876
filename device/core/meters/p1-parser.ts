import { Telegram } from "./p1-telegram.js";

/** The longest line that we read has 62 bytes. Longer ones, such as a text message, only go through the CRC. */
const MAX_LINE_BYTES = 72;
const START = 0x2f;
const START_WITH_PARITY = 0xaf;
const END = 0x21;
const CARRIAGE_RETURN = 0x0d;
const LINE_FEED = 0x0a;

/** One step of CRC-16/ARC. */
export function crc16(crc: number, byte: number): number {
  const low = (crc ^ byte) & 0xff;
  return (crc >> 8) ^ (low << 6) ^ (low << 7) ^ (parityBit(low) ? 0xc001 : 0);
}

/** 1 if the byte has an odd number of ones. */
export function parityBit(byte: number): number {
  return (0x6996 >> ((byte ^ (byte >> 4)) & 0xf)) & 1;
}

/** Finds whole telegrams in bytes that come in pieces of any size. It holds one line at a time. */
export class P1Parser {
  readonly #onTelegram: (telegram: Telegram) => void;
  readonly #line = new Uint8Array(MAX_LINE_BYTES);
  #lineBytes = 0;
  /** Undefined between telegrams. */
  #telegram: Telegram | undefined;
  #crc = 0;
  #hasParity = false;
  #isAtChecksum = false;

  constructor(onTelegram: (telegram: Telegram) => void) {
    this.#onTelegram = onTelegram;
  }

  push(bytes: Uint8Array): void {
    for (let index = 0; index < bytes.length; index++) {
      const byte = bytes[index] as number;
      if (byte === START || byte === START_WITH_PARITY) this.start(byte === START_WITH_PARITY);
      if (this.#telegram) this.take(this.#telegram, byte);
    }
  }

  private start(hasParity: boolean): void {
    if (this.#telegram && this.#isAtChecksum) this.end(this.#telegram);
    this.#telegram = new Telegram();
    this.#hasParity = hasParity;
    this.#isAtChecksum = false;
    this.#crc = this.#lineBytes = 0;
  }

  private take(telegram: Telegram, sent: number): void {
    const byte = this.#hasParity ? sent & 0x7f : sent;
    const endsLine = byte === CARRIAGE_RETURN || byte === LINE_FEED;
    if ((this.#hasParity && parityBit(sent)) || byte > 0x7e || (byte < 0x20 && !endsLine)) telegram.hasNoise = true;
    if (!this.#isAtChecksum) this.#crc = crc16(this.#crc, byte);

    if (endsLine) {
      telegram.headerCrc ??= this.#crc;
      if (this.#isAtChecksum) this.end(telegram);
      else if (this.#lineBytes) telegram.readLine(this.takeLine() ?? "");
    } else if (byte === END && !this.#lineBytes) this.#isAtChecksum = true;
    else if (this.#lineBytes <= MAX_LINE_BYTES) this.#line[Math.min(this.#lineBytes++, MAX_LINE_BYTES - 1)] = byte;
  }

  /** Gives undefined for a line that did not fit. */
  private takeLine(): string | undefined {
    const length = this.#lineBytes;
    this.#lineBytes = 0;
    return length > MAX_LINE_BYTES ? undefined : String.fromCharCode(...this.#line.subarray(0, length)).trim();
  }

  private end(telegram: Telegram): void {
    this.#telegram = undefined;
    const checksum = this.takeLine();
    // As a number, since some meters drop a leading zero.
    if (checksum !== "") telegram.crc = Number(`0x${checksum}`) === this.#crc ? "right" : "wrong";
    // Noise can hold a start and an end.
    if (telegram.hasCodes) this.#onTelegram(telegram);
  }
}
