import { setTimeout as sleep } from "node:timers/promises";
import { ClassicReset, ESPError, ESPLoader } from "esptool-js";
import { ESP32ROM } from "esptool-js/lib/targets/esp32.js";
import { words } from "../../../protocol/flash/binary.js";
import { ESP32_CHIP_MAGIC, Esp32Register, LoaderCommand, ROM_BAUD } from "../../../protocol/flash/serial-loader.js";
import { VIRTUAL_BOARD_MARK } from "../../../protocol/flash/stand-in.js";
import { FlashError } from "../flash-error.js";
import type { Port } from "../ports/port.js";
import { PortTransport } from "./port-transport.js";

export interface ChipFacts {
  /** Lower case, with colons. */
  readonly mac: string;
  /** Major only. */
  readonly revision: number;
  readonly flashBytes: number;
  readonly isVirtual: boolean;
}

export interface LinkOptions {
  /** The speed to try first. */
  readonly baud?: number;
  /** How often to reset a board that does not answer. */
  readonly connectAttempts?: number;
  /** How long the chip may take to answer a short command. */
  readonly replyTimeoutMs?: number;
}

const DEFAULT_CONNECT_ATTEMPTS = 4;
const SYNCS_PER_ATTEMPT = 5;
/** How long the boot pin is held. Boards with a large capacitor on EN need the second. */
const BOOT_PIN_HOLD_MS = [50, 550] as const;
const BAUD_SETTLE_MS = 50;
const SILENT_TERMINAL = { clean: () => {}, write: () => {}, writeLine: () => {} };

/** Resets the board into its loader, checks that we can work with it, and starts the stub at this speed. */
export async function connect(
  port: Port,
  baud: number,
  options: LinkOptions,
): Promise<{ loader: ESPLoader; facts: ChipFacts }> {
  const transport = new PortTransport(port);
  const loader = new ESPLoader({ transport, baudrate: ROM_BAUD, terminal: SILENT_TERMINAL });
  loader.DEFAULT_TIMEOUT = options.replyTimeoutMs ?? loader.DEFAULT_TIMEOUT;
  // The stub ignores sequence numbers, so a block that is sent again after a lost reply would be written twice.
  loader.WRITE_BLOCK_ATTEMPTS = 1;

  await port.setBaud(ROM_BAUD);
  if (!(await enterLoader(loader, options.connectAttempts ?? DEFAULT_CONNECT_ATTEMPTS))) {
    throw explainSilence(port.name, transport.heard);
  }
  transport.leastTimeoutMs = loader.DEFAULT_TIMEOUT;
  await requireOpenEsp32(loader);
  const chip = new ESP32ROM();
  loader.chip = chip;
  await loader.runStub();
  if (baud !== ROM_BAUD) {
    await loader.checkCommand("change the speed", LoaderCommand.changeBaud, words(baud, ROM_BAUD));
    await port.setBaud(baud);
    await sleep(BAUD_SETTLE_MS);
  }
  const facts = {
    mac: await chip.readMac(loader),
    revision: await chip.getChipRevision(loader),
    flashBytes: await readFlashSize(loader),
    isVirtual: await hasVirtualMark(loader),
  };
  return { loader, facts };
}

/** The library's own loop drops its diagnosis, and goes on trying a port that has gone. */
async function enterLoader(loader: ESPLoader, attempts: number): Promise<boolean> {
  for (let attempt = 0; attempt < attempts; attempt++) {
    await new ClassicReset(loader.transport, BOOT_PIN_HOLD_MS[attempt % 2 ? 1 : 0]).reset();
    for (let count = 0; count < SYNCS_PER_ATTEMPT; count++) {
      try {
        await loader.sync();
        return true;
      } catch (error) {
        if (!(error instanceof ESPError)) throw error;
      }
    }
  }
  return false;
}

function explainSilence(portName: string, heard: string): FlashError {
  if (heard.includes("waiting for download")) {
    const cure = "Check the wire to its RX pin, and that nothing else is connected to that pin.";
    return new FlashError(
      "silent-chip",
      `The chip on ${portName} is ready to be flashed, but does not hear us. ${cure}`,
    );
  }
  const holdBoot = "Hold the BOOT button, tap EN, and keep holding BOOT while you run this again.";
  if (heard) {
    const mode = /boot:(0x[0-9a-f]+)/i.exec(heard)?.[1] ?? "it runs its firmware";
    return new FlashError(
      "wrong-boot-mode",
      `The chip on ${portName} is in the wrong boot mode (${mode}). ${holdBoot}`,
    );
  }
  const cure = `Check that this is the board's port and that the board has power. If so: ${holdBoot}`;
  return new FlashError("silent-chip", `The chip on ${portName} is silent. ${cure}`);
}

/** The library gives a signed number. */
async function readRegister(loader: ESPLoader, address: number): Promise<number> {
  return (await loader.readReg(address)) >>> 0;
}

async function requireOpenEsp32(loader: ESPLoader): Promise<void> {
  const magic = await readRegister(loader, Esp32Register.chipMagic);
  if (magic !== ESP32_CHIP_MAGIC) {
    const problem = `This chip is no classic ESP32 (it identifies as 0x${magic.toString(16)})`;
    throw new FlashError(
      "wrong-chip",
      `${problem}. The firmware does not run on an S2, S3, C3 or the like: use an ESP32.`,
    );
  }
  const encryptionCount = ((await readRegister(loader, Esp32Register.encryptionFuses)) >> 20) & 0x7f;
  const cure = "That cannot be undone: use another board. Nothing was written.";
  if (encryptionCount.toString(2).replaceAll("0", "").length % 2) {
    throw new FlashError("locked-chip", `This chip's flash is encrypted, so it cannot run what we write. ${cure}`);
  }
  if ((await readRegister(loader, Esp32Register.secureBootFuses)) & 0x30) {
    throw new FlashError("locked-chip", `This chip has secure boot on, so it runs only signed firmware. ${cure}`);
  }
}

async function readFlashSize(loader: ESPLoader): Promise<number> {
  const size = /^(\d+)(K|M)B$/.exec((await loader.detectFlashSize()) ?? "");
  if (size) return Number(size[1]) * (size[2] === "K" ? 2 ** 10 : 2 ** 20);
  throw new FlashError(
    "no-flash",
    "The board's flash chip does not answer. Disconnect whatever is wired to GPIO 6 to 12.",
  );
}

async function hasVirtualMark(loader: ESPLoader): Promise<boolean> {
  for (const [address, value] of VIRTUAL_BOARD_MARK) if ((await readRegister(loader, address)) !== value) return false;
  return true;
}
