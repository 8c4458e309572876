import { words } from "../../flash-formats/binary.js";
import { CHIPS, type ChipName } from "../../flash-formats/chips.js";
import { ROM_BAUD } from "../../flash-formats/serial-loader.js";
import { encodeSlip, SlipDecoder } from "../../flash-formats/slip.js";
import { virtualBoardMark } from "../../flash-formats/stand-in.js";
import { type NorFlash, PowerCut } from "../nor-flash.js";
import { Loader } from "./loader.js";
import { Registers, type RegisterValues } from "./registers.js";

/** What the serial side needs of a `VirtualBoard`. */
export interface SerialBoard {
  readonly mac: Uint8Array;
  readonly flash: NorFlash;
  readonly chip?: ChipName;
  powerOn(): void;
  powerOff(): void;
  onSerialLine(listener: (line: string) => void): () => void;
  writeSerial(bytes: Uint8Array): void;
}

/** The far end of a serial cable. Bytes travel at a rate, and are lost on an end that is set to another. */
export interface SerialDevice {
  /** There is one listener, or none. */
  listen(onOutput: ((bytes: Uint8Array, baud: number) => void) | undefined): void;
  receive(bytes: Uint8Array, baud?: number): void;
  setLines(lines: { dtr: boolean; rts: boolean }): void;
}

export interface SerialChipOptions {
  /** The board's by default. As another, only the loader differs, and it does not announce itself as virtual. */
  readonly chip?: ChipName;
  /** @internal To act as a chip with other eFuses. */
  readonly registers?: RegisterValues;
  /** @internal The same for the later chips, which report theirs. */
  readonly security?: { readonly flags?: number; readonly encryptionBits?: number };
}

/** The chip's UART and its reset circuit. While it is in reset or in the loader, the board counts as switched off. */
export class SerialChip implements SerialDevice {
  readonly #board: SerialBoard;
  readonly #registers: Registers;
  readonly #securityInfo: Uint8Array | undefined;
  readonly #frames = new SlipDecoder();
  readonly #stopListening: () => void;
  #onOutput: ((bytes: Uint8Array, baud: number) => void) | undefined;
  #loader: Loader | undefined;
  #isHeldInReset = false;
  #baud = ROM_BAUD;

  constructor(board: SerialBoard, options: SerialChipOptions = {}) {
    // Not in the signature, from where the internal names would reach the published typings.
    const ownChip = board.chip ?? "esp32";
    const { chip = ownChip, registers = [], security = {} } = options;
    const mark = chip === ownChip ? virtualBoardMark(chip) : [];
    this.#board = board;
    this.#registers = new Registers(chip, board.mac, board.flash.bytes.length, [...mark, ...registers]);
    const { flags = 0, encryptionBits = 0 } = security;
    this.#securityInfo = chip === "esp32" ? undefined : words(flags, encryptionBits, 0, CHIPS[chip].id, 0);
    this.#stopListening = board.onSerialLine((line) => this.#print(line));
  }

  listen(onOutput: ((bytes: Uint8Array, baud: number) => void) | undefined): void {
    this.#onOutput = onOutput;
  }

  receive(bytes: Uint8Array, baud = this.#baud): void {
    if (this.#isHeldInReset || !isSameBaud(baud, this.#baud)) return;
    if (!this.#loader) {
      this.#board.writeSerial(bytes);
      return;
    }
    try {
      for (const frame of this.#frames.push(bytes)) this.#loader?.receive(frame);
    } catch (error) {
      if (!(error instanceof PowerCut)) throw error;
      this.#loader = undefined;
    }
  }

  /** RTS alone pulls EN low, and a capacitor keeps it so while DTR joins in. DTR at the release selects the loader. */
  setLines({ dtr, rts }: { dtr: boolean; rts: boolean }): void {
    if (rts && !dtr) {
      this.#isHeldInReset = true;
      this.#board.powerOff();
    } else if (!rts && this.#isHeldInReset) this.reset({ isBootHeld: dtr });
  }

  /** A press of the EN button, with or without the BOOT button. */
  reset({ isBootHeld }: { isBootHeld: boolean }): void {
    this.#board.powerOff();
    this.#isHeldInReset = false;
    this.#baud = ROM_BAUD;
    this.#frames.reset();
    this.#loader = undefined;
    const mode = isBootHeld ? "0x3 (DOWNLOAD_BOOT(UART0/UART1/SDIO_REI_REO_V2))" : "0x13 (SPI_FAST_FLASH_BOOT)";
    this.#print(`\r\ntwomes virtual board\r\nrst:0x1 (POWERON_RESET),boot:${mode}`);
    if (isBootHeld) this.#startLoader();
    else this.#board.powerOn();
  }

  close(): void {
    this.#stopListening();
  }

  #startLoader(): void {
    this.#print("waiting for download");
    this.#board.flash.restorePower();
    this.#loader = new Loader(this.#board.flash, this.#registers, {
      securityInfo: this.#securityInfo,
      sendFrame: (frame) => this.#onOutput?.(encodeSlip(frame), this.#baud),
      setBaud: (baud) => {
        this.#baud = baud;
      },
      startApp: () => this.reset({ isBootHeld: false }),
    });
  }

  #print(line: string): void {
    this.#onOutput?.(Buffer.from(`${line}\r\n`), ROM_BAUD);
  }
}

/** A UART follows a rate that is a little off, and esptool.py asks the ROM for such a rate on purpose. */
export function isSameBaud(left: number, right: number): boolean {
  return Math.abs(left / right - 1) < 0.04;
}
