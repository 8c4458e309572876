import { viewOf } from "../../protocol/flash/binary.js";
import { ESP32_CHIP_MAGIC, Esp32Register } from "../../protocol/flash/serial-loader.js";
import { VIRTUAL_BOARD_MARK } from "../../protocol/flash/stand-in.js";

const SPI_COMMAND = 0x3ff42000;
const SPI_USER_COMMAND = 0x3ff42024;
const SPI_DATA = 0x3ff42080;
const READ_FLASH_ID = 0x9f;
const WINBOND_FLASH = 0x40ef;

/** As much of an ESP32-D0WD, revision 3 with a 40 MHz crystal, as a flasher looks at. The rest reads as zero. */
export class Registers {
  readonly #values: Map<number, number>;
  readonly #flashId: number;

  constructor(mac: Uint8Array, flashBytes: number, overrides: Iterable<readonly [number, number]> = []) {
    this.#flashId = (Math.floor(Math.log2(flashBytes)) << 16) | WINBOND_FLASH;
    this.#values = new Map([
      [Esp32Register.chipMagic, ESP32_CHIP_MAGIC],
      [0x3ff5a004, viewOf(mac).getUint32(2)],
      [0x3ff5a008, viewOf(mac).getUint16(0)],
      // Package, speed and revision.
      [0x3ff5a00c, 0xa200],
      [0x3ff5a014, 0x100000],
      [0x3ff6607c, 0x80000000],
      // Clock calibration and the UART's divider, from which a host works out the crystal.
      [0x3ff5a010, 0x32],
      [0x3ff5f06c, 0x40000],
      [0x3ff40014, 347],
      ...VIRTUAL_BOARD_MARK,
      ...overrides,
    ]);
  }

  read(address: number): number {
    return this.#values.get(address) ?? 0;
  }

  write(address: number, value: number, mask: number): void {
    if (address === SPI_COMMAND) {
      this.#values.set(SPI_DATA, (this.read(SPI_USER_COMMAND) & 0xff) === READ_FLASH_ID ? this.#flashId : 0);
    } else this.#values.set(address, ((this.read(address) & ~mask) | (value & mask)) >>> 0);
  }
}
