import { type ESPLoader, UnsupportedCommandError } from "esptool-js";
import { CHIP_DEFS } from "esptool-js/lib/targets/index.js";
import { CHIP_NAMES, CHIPS, type ChipName, chipWithId } from "../../../flash-formats/chips.js";
import { ESP32_CHIP_MAGIC, Esp32Register } from "../../../flash-formats/serial-loader.js";
import { virtualBoardMark } from "../../../flash-formats/stand-in.js";
import { FlashError } from "../flash-error.js";

export interface ChipFacts {
  readonly name: ChipName;
  /** Lower case, with colons. */
  readonly mac: string;
  /** The major revision. */
  readonly revision: number;
  readonly flashBytes: number;
  readonly isVirtual: boolean;
}

interface Fuses {
  readonly name: ChipName | undefined;
  /** Encryption is on if an odd number of these bits is set. */
  readonly encryptionBits: number;
  readonly isSecure: boolean;
}

/** Tells the loader which chip it has, or throws if we cannot work with that chip. */
export async function identifyChip(loader: ESPLoader): Promise<ChipName> {
  const fuses = await readFuses(loader);
  const cure = "That cannot be undone: use another board. Nothing was written.";
  if (!fuses?.name) {
    const labels = CHIP_NAMES.map((name) => CHIPS[name].label).join(", ");
    throw new FlashError("wrong-chip", `The firmware does not run on this kind of chip. Use one of these: ${labels}.`);
  }
  if (fuses.encryptionBits.toString(2).replaceAll("0", "").length % 2) {
    throw new FlashError("locked-chip", `This chip's flash is encrypted, so it cannot run what we write. ${cure}`);
  }
  if (fuses.isSecure) {
    throw new FlashError("locked-chip", `This chip has secure boot or secure download on, and refuses us. ${cure}`);
  }
  loader.chip = CHIP_DEFS[fuses.name];
  return fuses.name;
}

/** The library asks for security information first, and then waits for a classic ESP32 to stop refusing that. */
async function readFuses(loader: ESPLoader): Promise<Fuses | undefined> {
  if ((await unlessRefused(readRegister(loader, Esp32Register.chipMagic))) === ESP32_CHIP_MAGIC) {
    return {
      name: "esp32",
      encryptionBits: ((await readRegister(loader, Esp32Register.encryptionFuses)) >> 20) & 0x7f,
      isSecure: ((await readRegister(loader, Esp32Register.secureBootFuses)) & 0x30) !== 0,
    };
  }
  const info = await unlessRefused(loader.getSecurityInfo());
  if (!info) return undefined;
  const isSecure = info.parsedFlags.SECURE_BOOT_EN || info.parsedFlags.SECURE_DOWNLOAD_ENABLE;
  return { name: chipWithId(info.chipId), encryptionBits: info.flashCryptCnt, isSecure };
}

function unlessRefused<Answer>(asking: Promise<Answer>): Promise<Answer | undefined> {
  return asking.catch((error) => {
    if (error instanceof UnsupportedCommandError) return undefined;
    throw error;
  });
}

/** The library gives a signed number. */
async function readRegister(loader: ESPLoader, address: number): Promise<number> {
  return (await loader.readReg(address)) >>> 0;
}

export async function readChipFacts(loader: ESPLoader, name: ChipName): Promise<ChipFacts> {
  const isClassic = name === "esp32";
  return {
    name,
    mac: await loader.chip.readMac(loader),
    revision: await (isClassic ? CHIP_DEFS.esp32.getChipRevision(loader) : CHIP_DEFS[name].getMajorChipVersion(loader)),
    flashBytes: await readFlashSize(loader),
    isVirtual: await hasVirtualMark(loader, name),
  };
}

async function readFlashSize(loader: ESPLoader): Promise<number> {
  const size = await loader.detectFlashSize();
  if (size) return Number.parseInt(size, 10) * (size.endsWith("KB") ? 2 ** 10 : 2 ** 20);
  throw new FlashError(
    "no-flash",
    "The board's flash chip does not answer. Disconnect whatever is wired to the board.",
  );
}

async function hasVirtualMark(loader: ESPLoader, name: ChipName): Promise<boolean> {
  for (const [address, value] of virtualBoardMark(name)) {
    if ((await readRegister(loader, address)) !== value) return false;
  }
  return true;
}
