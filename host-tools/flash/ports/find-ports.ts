import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../../protocol/errors.js";
import { FlashError } from "../flash-error.js";
import { RETURN_TIMEOUT_MS } from "./returning-port.js";

export type PortLister = () => Promise<string[]>;

/** The makers of the USB bridges on ESP32 boards: Silicon Labs, WCH, FTDI, Prolific and Espressif. */
const BRIDGE_VENDORS = ["10c4", "1a86", "0403", "067b", "303a"];
const WATCH_INTERVAL_MS = 500;
const LOOKS_FOR_RETURN = RETURN_TIMEOUT_MS / WATCH_INTERVAL_MS;

export function boardPortsAmong(ports: readonly { path: string; vendorId?: string | undefined }[]): string[] {
  const boards = ports.filter(({ vendorId = "" }) => BRIDGE_VENDORS.includes(vendorId.toLowerCase()));
  return boards.map(({ path }) => path).sort((left, right) => left.localeCompare(right, "en", { numeric: true }));
}

export async function listBoardPorts(): Promise<string[]> {
  try {
    const { SerialPort } = await import("serialport");
    return boardPortsAmong(await SerialPort.list());
  } catch (cause) {
    const message = `Cannot list the serial ports (${messageOf(cause)}). Name the board's port with --port.`;
    throw new FlashError("no-port", message, { cause });
  }
}

export async function findPorts(listPorts: PortLister): Promise<string[]> {
  const ports = await listPorts();
  if (ports.length) return ports;
  const cure = "Plug one in with a cable that carries data, or name its port with --port.";
  throw new FlashError("no-port", `No board was found. ${cure}`);
}

export async function findOnlyPort(listPorts: PortLister): Promise<string> {
  const [port, ...others] = await findPorts(listPorts);
  if (port && !others.length) return port;
  throw new FlashError("no-port", `There are several boards: ${[port, ...others].join(", ")}. Choose with --port.`);
}

/**
 * Gives each port once for each time that it appears, and one look late: its permissions are set after it appears.
 * A port that is being worked on counts as present, for a reset can take it away for a moment.
 */
export async function* pluggedInPorts(
  listPorts: PortLister,
  underWay: ReadonlySet<string>,
  signal: AbortSignal,
  intervalMs = WATCH_INTERVAL_MS,
): AsyncGenerator<string> {
  let sightings = new Map<string, number>();
  while (!signal.aborted) {
    const before = sightings;
    const present = [...underWay, ...(await listPorts())];
    sightings = new Map(present.map((port) => [port, (before.get(port) ?? 0) + 1]));
    for (const [port, count] of sightings) if (count === 2) yield port;
    await sleep(intervalMs, undefined, { signal }).catch(() => undefined);
  }
}

/** Resolves once a reset that has just been given can no longer pass for a board being plugged in. */
export async function outlastReset(port: string, listPorts: PortLister, intervalMs = WATCH_INTERVAL_MS): Promise<void> {
  for (let look = 0; look < LOOKS_FOR_RETURN; look++) {
    await sleep(intervalMs, undefined, { ref: false });
    if ((await listPorts().catch((): string[] => [])).includes(port)) return;
  }
}
