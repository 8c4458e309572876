import { readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { isatty } from "node:tty";
import { promisify } from "node:util";
import { SerialPort } from "serialport";
import { ROM_BAUD } from "../../../flash-formats/serial-loader.js";
import { messageOf } from "../../../protocol/errors.js";
import { FlashError } from "../flash-error.js";
import { setLinesWithoutBreak } from "./lines-without-break.js";
import { type ControlLines, type Port, type PortListener, unpluggedError } from "./port.js";
import { ReturningPort } from "./returning-port.js";

const LINKS_BY_SOCKET = "/dev/serial/by-path";
const HANG_UP_POLL_MS = 100;

export async function openLocalPort(path: string): Promise<Port> {
  const port = await openOnce(path, path);
  const lastingPath = lastingPathOf(path);
  return new ReturningPort(port, () => openOnce(path, lastingPath));
}

/** Ports that return together can swap names. Linux also has a link for each that is named after its USB socket. */
export function lastingPathOf(path: string, linkFolder = LINKS_BY_SOCKET): string {
  try {
    const links = readdirSync(linkFolder).map((name) => join(linkFolder, name));
    return links.find((link) => realpathSync(link) === realpathSync(path)) ?? path;
  } catch {
    return path;
  }
}

async function openOnce(path: string, pathToOpen: string): Promise<Port> {
  // On Windows `hupcl` turns DTR on again at each change of speed, and the last reset would then end in the loader.
  const hupcl = process.platform !== "win32";
  const serial = new SerialPort({ path: pathToOpen, baudRate: ROM_BAUD, autoOpen: false, hupcl });
  await promisify<void>((done) => serial.open(done))().catch((error) => {
    throw explainOpenFailure(path, error);
  });

  let listener: PortListener | undefined;
  const close = (): Promise<void> => new Promise((resolve) => serial.close(() => resolve()));
  const lose = (cause: unknown): void => listener?.onLost(unpluggedError(path, cause));
  serial.on("data", (bytes) => listener?.onData(bytes));
  serial.on("error", lose).on("close", lose);
  watchForHangUp(serial, () => lose(undefined));

  return {
    name: path,
    listen: (newListener) => {
      listener = newListener;
    },
    // A closed port would keep the bytes until it opens again.
    write: (bytes) => (serial.isOpen ? serial.write(bytes) : lose(undefined)),
    setBaud: (baud) => setBaud(serial, path, baud),
    setLines: (lines) => setLines(serial, lines),
    close,
  };
}

/** On Linux a port that has hung up reads as empty, which serialport retries for ever. It also stops being a terminal. */
function watchForHangUp(serial: SerialPort, onHangUp: () => void): void {
  const descriptor = process.platform === "linux" && serial.port?.fd;
  if (!descriptor || !isatty(descriptor)) return;
  const timer = setInterval(() => {
    if (!serial.isOpen) clearInterval(timer);
    else if (!isatty(descriptor)) onHangUp();
  }, HANG_UP_POLL_MS).unref();
}

async function setBaud(serial: SerialPort, name: string, baud: number): Promise<void> {
  const failureAt = (baudRate: number): Promise<Error | null> =>
    new Promise((done) => serial.update({ baudRate }, done));
  const cause = await failureAt(baud);
  if (!cause) return;
  // The port may have gone just now. One that refuses the speed it was opened at has.
  if (await failureAt(ROM_BAUD)) throw unpluggedError(name, cause);
  throw new FlashError("bad-link", `${name} cannot work at ${baud} baud. Give a lower --baud.`, { cause });
}

async function setLines(serial: SerialPort, lines: ControlLines): Promise<boolean> {
  // Both lines are always given: serialport turns an omitted one on.
  if (await new Promise((resolve) => serial.set(lines, (error) => resolve(!error)))) return true;
  const descriptor = process.platform === "linux" && serial.port?.fd;
  if (descriptor && (await setLinesWithoutBreak(descriptor, lines))) return true;
  // The reset itself may have taken the port away.
  return !serial.isOpen;
}

/** The library gives the system's words, and no code. */
export function explainOpenFailure(path: string, cause: unknown): FlashError {
  const words = messageOf(cause);
  if (/permission denied|not permitted/i.test(words)) {
    const cure = "Join the dialout group (sudo usermod -aG dialout $USER; uucp on Arch), then log in again.";
    return new FlashError("no-permission", `You may not open ${path}. ${cure}`, { cause });
  }
  // "Access denied" is how Windows says busy.
  if (/cannot lock|busy|access denied/i.test(words)) {
    const cure = "Close the serial monitor, debugger or other flash that has it open.";
    return new FlashError("port-busy", `${path} is busy. ${cure}`, { cause });
  }
  const problem = /no such file|not found/i.test(words) ? "there is no such port" : words;
  return new FlashError(
    "no-port",
    `Cannot open ${path}: ${problem}. Check its name, and that the board is plugged in.`,
    {
      cause,
    },
  );
}
