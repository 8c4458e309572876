import { CONSOLE_BAUD } from "../../protocol/console.js";
import { stickerText } from "../../protocol/sticker.js";
import type { LabDevice } from "../lab-record.js";
import { meansOwnMachine } from "../loopback.js";
import { BoardConsole } from "./board-console.js";
import type { LinkOptions } from "./chip/connect.js";
import type { ChipFacts } from "./chip/identify.js";
import { requireFreePins } from "./chip/pins.js";
import { withChip } from "./chip/with-chip.js";
import { type Firmware, requireSuitable, standInFirmware } from "./firmware/firmware.js";
import { FlashError } from "./flash-error.js";
import type { FlashListener } from "./flash-events.js";
import type { IdentityOrigin } from "./identity/choose-identity.js";
import { withPort } from "./ports/open-port.js";
import type { Port } from "./ports/port.js";
import { type Registrar, registerDevice } from "./register.js";
import { type WriteOptions, writeBoard } from "./write-board.js";

export interface FlashOptions extends WriteOptions, LinkOptions {
  /** A serial port's path, or rfc2217://host:port. */
  readonly port: string;
  /** A path for `loadFirmware`, or its result. By default a virtual board gets the stand-in, and a real one ./firmware. */
  readonly firmware?: string | Firmware;
  /** Writes only the identity. */
  readonly keepFirmware?: boolean;
  /** The server to register with. Its address goes on the board, unless `apiUrl` gives another. */
  readonly admin?: Registrar;
  /** Replaces a device of the same name on the server. */
  readonly replace?: boolean;
  /** 0 does not wait for the boot line. */
  readonly bootTimeoutMs?: number;
  readonly onEvent?: FlashListener;
}

export interface FlashResult {
  readonly device: LabDevice;
  readonly origin: IdentityOrigin;
  /** The sticker's text. */
  readonly qr: string;
}

const DEFAULT_BOOT_TIMEOUT_MS = 20_000;
const QUOTED_BOOT_LINES = 4;

/** Phase B for one board. Whatever fails, calling it again with the same options finishes the job. */
export async function flashBoard(options: FlashOptions): Promise<FlashResult> {
  const { admin, lab, onEvent: tell = () => {} } = options;
  const named = typeof options.firmware === "string" ? await loadFirmware(options.firmware) : options.firmware;
  const wishes = { ...options, apiUrl: options.apiUrl ?? admin?.url };

  const { device: flashed, origin } = await withPort(options.port, async (port) => {
    tell({ kind: "connecting" });
    const onSlower = (baud: number, reason: string): void => tell({ kind: "slower", baud, reason });
    const written = await withChip(port, { ...options, onSlower }, async (chip) => {
      const { flash: _, ...facts } = chip;
      tell({ kind: "connected", chip: facts });
      const firmware = options.keepFirmware ? undefined : (named ?? (await defaultFirmware(chip)));
      if (firmware) requireSuitable(firmware, chip);
      requireFreePins(options.settings ?? {}, chip.name);
      const chosen = await writeBoard(chip, firmware, wishes, tell);
      warnAboutServer(chosen.device, chip, tell);
      return chosen;
    });
    await startApp(port, written.device, options.bootTimeoutMs ?? DEFAULT_BOOT_TIMEOUT_MS, tell);
    return written;
  });

  const device = admin ? await registerDevice(flashed, lab, admin, options) : flashed;
  if (admin) tell({ kind: "registered", url: admin.url });
  return { device, origin, qr: stickerText(device, device) };
}

/** The readers of firmware files are slow to load, and a virtual board needs none. */
export async function loadFirmware(path?: string): Promise<Firmware> {
  return (await import("./firmware/load-firmware.js")).loadFirmware(path);
}

async function defaultFirmware({ isVirtual, name }: ChipFacts): Promise<Firmware> {
  return isVirtual ? standInFirmware(name) : loadFirmware();
}

function warnAboutServer({ apiUrl }: LabDevice, { isVirtual }: ChipFacts, tell: FlashListener): void {
  if (!apiUrl) {
    const cure = "Give it one with `twomes nvs write --api URL`.";
    tell({ kind: "warning", message: `The board has no server address, so it cannot upload. ${cure}` });
  } else if (!isVirtual && URL.canParse(apiUrl) && meansOwnMachine(new URL(apiUrl).hostname)) {
    const cure = "Give the address that it can reach with --device-api.";
    tell({ kind: "warning", message: `To the board, ${apiUrl} means the board itself. ${cure}` });
  }
}

async function startApp(port: Port, device: LabDevice, timeoutMs: number, tell: FlashListener): Promise<void> {
  await port.setBaud(CONSOLE_BAUD);
  let lastLines: string[] = [];
  const boardConsole = new BoardConsole(port);
  boardConsole.onLine((line) => {
    if (line.trim()) lastLines = [...lastLines, line].slice(-QUOTED_BOOT_LINES);
    tell({ kind: "console", line });
  });
  if (!(await boardConsole.reset())) tell({ kind: "press-reset" });
  if (!timeoutMs) return;

  const boot = await boardConsole.nextEvent("boot", timeoutMs);
  if (boot?.name === device.name) return tell({ kind: "booted", firmwareVersion: boot.firmware });
  // Other firmware may print the token.
  const quoted = lastLines.map((line) => `\n  ${line.replaceAll(device.activationToken, "***")}`);
  const problem = boot ? `started as ${boot.name ?? "nobody"}` : `printed no boot line within ${timeoutMs / 1000} s`;
  throw new FlashError(
    "no-boot",
    `${device.name} is written and verified, but ${problem}. Let go of BOOT and tap EN, check that this is Twomes ` +
      `firmware, and run the same command again.${quoted.length ? ` Its last lines were:${quoted.join("")}` : ""}`,
  );
}
