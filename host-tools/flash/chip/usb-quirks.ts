import type { ESPLoader } from "esptool-js";
import type { ChipName } from "../../../flash-formats/chips.js";
import { S3_USB_OTG } from "../../../flash-formats/serial-loader.js";

/** Registers of the RTC controller. Each watchdog has a lock that its own key opens. */
const RTC_REGISTERS = {
  esp32s3: { watchdog: 0x60008098, watchdogLock: 0x600080b0, superWatchdog: 0x600080b4, superLock: 0x600080b8 },
  esp32c3: { watchdog: 0x60008090, watchdogLock: 0x600080a8, superWatchdog: 0x600080ac, superLock: 0x600080b0 },
};
const WATCHDOG_KEY = 0x50d83aa1;
const SUPER_WATCHDOG_KEY = 0x8f1d312a;
const FEEDS_ITSELF = 0x80000000;
const S3_BOOT_OPTIONS = 0x6000812c;
const FORCES_DOWNLOAD = 1;

/**
 * A reset through a chip's own USB port spares its RTC controller. A watchdog there would restart the chip in mid-write,
 * and on the S3 a flag would keep it in the loader afterwards. The library sees to neither. After any other reset, this
 * does no harm.
 */
export async function undoWhatSurvivesUsbReset(loader: ESPLoader, chip: ChipName): Promise<void> {
  if (chip === "esp32") return;
  const { watchdog, watchdogLock, superWatchdog, superLock } = RTC_REGISTERS[chip];
  await loader.writeReg(watchdogLock, WATCHDOG_KEY);
  await loader.writeReg(watchdog, 0);
  await loader.writeReg(watchdogLock, 0);
  await loader.writeReg(superLock, SUPER_WATCHDOG_KEY);
  await loader.writeReg(superWatchdog, (await loader.readReg(superWatchdog)) | FEEDS_ITSELF);
  await loader.writeReg(superLock, 0);
  if (chip === "esp32s3") await loader.writeReg(S3_BOOT_OPTIONS, 0, FORCES_DOWNLOAD);
}

/** The library goes by USB ids, which a remote port does not have. The chip itself knows too. */
export async function fitBlocksToPort(loader: ESPLoader, chip: ChipName): Promise<void> {
  if (chip !== "esp32s3" || ((await loader.readReg(S3_USB_OTG.portRegister)) & 0xff) !== S3_USB_OTG.port) return;
  loader.ESP_RAM_BLOCK = S3_USB_OTG.blockBytes;
  loader.FLASH_WRITE_SIZE = S3_USB_OTG.blockBytes;
}
