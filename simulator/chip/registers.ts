import type { ChipName } from "../../flash-formats/chips.js";
import { ESP32_CHIP_MAGIC, Esp32Register } from "../../flash-formats/serial-loader.js";
import { viewOf } from "../../protocol/bytes.js";

export type RegisterValues = Iterable<readonly [address: number, value: number]>;

interface RegisterMap {
  readonly mac: number;
  readonly spiCommand: number;
  readonly spiUserCommand: number;
  readonly spiData: number;
  readonly fixed: RegisterValues;
}

const LATER_SPI = { spiCommand: 0x60002000, spiUserCommand: 0x60002020, spiData: 0x60002058 };

const REGISTER_MAPS: Record<ChipName, RegisterMap> = {
  esp32: {
    mac: 0x3ff5a004,
    spiCommand: 0x3ff42000,
    spiUserCommand: 0x3ff42024,
    spiData: 0x3ff42080,
    fixed: [
      [Esp32Register.chipMagic, ESP32_CHIP_MAGIC],
      // A D0WD of revision 3, rated for 240 MHz.
      [0x3ff5a00c, 0xa200],
      [0x3ff5a014, 0x100000],
      [0x3ff6607c, 0x80000000],
      // Clock calibration and the UART's divider, from which a host works out a crystal of 40 MHz.
      [0x3ff5a010, 0x32],
      [0x3ff5f06c, 0x40000],
      [0x3ff40014, 347],
    ],
  },
  esp32s3: { ...LATER_SPI, mac: 0x60007044, fixed: [[Esp32Register.chipMagic, 9]] },
  esp32c3: { ...LATER_SPI, mac: 0x60008844, fixed: [[Esp32Register.chipMagic, 0x1b31506f]] },
};

const READ_FLASH_ID = 0x9f;
const WINBOND_FLASH = 0x40ef;

/** As much of a chip as a flasher looks at. The rest reads as zero until it is written. */
export class Registers {
  readonly #map: RegisterMap;
  readonly #values: Map<number, number>;
  readonly #flashId: number;

  constructor(chip: ChipName, mac: Uint8Array, flashBytes: number, overrides: RegisterValues = []) {
    this.#map = REGISTER_MAPS[chip];
    this.#flashId = (Math.floor(Math.log2(flashBytes)) << 16) | WINBOND_FLASH;
    this.#values = new Map([
      [this.#map.mac, viewOf(mac).getUint32(2)],
      [this.#map.mac + 4, viewOf(mac).getUint16(0)],
      ...this.#map.fixed,
      ...overrides,
    ]);
  }

  read(address: number): number {
    return this.#values.get(address) ?? 0;
  }

  write(address: number, value: number, mask: number): void {
    const { spiCommand, spiUserCommand, spiData } = this.#map;
    if (address === spiCommand) {
      this.#values.set(spiData, (this.read(spiUserCommand) & 0xff) === READ_FLASH_ID ? this.#flashId : 0);
    } else this.#values.set(address, ((this.read(address) & ~mask) | (value & mask)) >>> 0);
  }
}
