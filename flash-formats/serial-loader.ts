// What a host and the ESP32's serial loader agree on.

export const ROM_BAUD = 115_200;

export const LoaderCommand = Object.freeze({
  flashBegin: 0x02,
  flashData: 0x03,
  flashEnd: 0x04,
  memoryBegin: 0x05,
  memoryEnd: 0x06,
  memoryData: 0x07,
  sync: 0x08,
  writeRegister: 0x09,
  readRegister: 0x0a,
  setFlashParameters: 0x0b,
  attachFlash: 0x0d,
  readFlashSlowly: 0x0e,
  changeBaud: 0x0f,
  deflatedBegin: 0x10,
  deflatedData: 0x11,
  deflatedEnd: 0x12,
  flashMd5: 0x13,
  securityInfo: 0x14,
  eraseFlash: 0xd0,
  eraseRegion: 0xd1,
  readFlash: 0xd2,
  runUserCode: 0xd3,
});

export const Esp32Register = Object.freeze({
  chipMagic: 0x40001000,
  /** An odd number of set bits among 20 to 26 means that the flash is encrypted. */
  encryptionFuses: 0x3ff5a000,
  /** Bits 4 and 5. */
  secureBootFuses: 0x3ff5a018,
});

export const ESP32_CHIP_MAGIC = 0x00f01d83;

/** Where an S3's ROM notes the port that it talks through, the number of USB-OTG there, and the blocks that it takes. */
export const S3_USB_OTG = Object.freeze({ portRegister: 0x3fcef14c, port: 3, blockBytes: 0x800 });

/** A byte takes a start bit and a stop bit too. */
export function lineTimeMs(bytes: number, baud: number): number {
  return (bytes * 10_000) / baud;
}
