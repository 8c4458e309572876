import { setTimeout as sleep } from "node:timers/promises";
import { ClassicReset, ESPError, ESPLoader, UsbJtagSerialReset } from "esptool-js";
import { words } from "../../../flash-formats/binary.js";
import { LoaderCommand, ROM_BAUD } from "../../../flash-formats/serial-loader.js";
import { FlashError } from "../flash-error.js";
import type { Port } from "../ports/port.js";
import { type ChipFacts, identifyChip, readChipFacts } from "./identify.js";
import { PortTransport } from "./port-transport.js";
import { fitBlocksToPort, undoWhatSurvivesUsbReset } from "./usb-quirks.js";

export interface LinkOptions {
  /** The speed to try first. */
  readonly baud?: number;
  /** How often to reset a board that does not answer. */
  readonly connectAttempts?: number;
  /** How long the chip may take to answer a short command. */
  readonly replyTimeoutMs?: number;
}

const DEFAULT_CONNECT_ATTEMPTS = 6;
const SYNCS_PER_ATTEMPT = 5;
/** How long the boot pin is held. Boards with a large capacitor on EN need the second. */
const BOOT_PIN_HOLD_MS = { usual: 50, long: 550 };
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
  const chip = await identifyChip(loader);
  await undoWhatSurvivesUsbReset(loader, chip);
  await fitBlocksToPort(loader, chip);
  await loader.runStub();
  if (baud !== ROM_BAUD) {
    await loader.checkCommand("change the speed", LoaderCommand.changeBaud, words(baud, ROM_BAUD));
    await port.setBaud(baud);
    await sleep(BAUD_SETTLE_MS);
  }
  return { loader, facts: await readChipFacts(loader, chip) };
}

/**
 * The library's own loop drops its diagnosis, and goes on trying a port that has gone. It also picks a reset by USB ids,
 * which a remote port does not have, so this tries each kind in turn.
 */
async function enterLoader(loader: ESPLoader, attempts: number): Promise<boolean> {
  const resets = [
    new ClassicReset(loader.transport, BOOT_PIN_HOLD_MS.usual),
    new UsbJtagSerialReset(loader.transport),
    new ClassicReset(loader.transport, BOOT_PIN_HOLD_MS.long),
  ];
  for (let attempt = 0; attempt < attempts; attempt++) {
    await resets[attempt % resets.length]?.reset();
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
