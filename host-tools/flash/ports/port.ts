import { setTimeout as sleep } from "node:timers/promises";
import { FlashError } from "../flash-error.js";

export interface PortListener {
  onData(bytes: Uint8Array): void;
  /** The port has gone, and nothing follows. */
  onLost(error: FlashError): void;
  /** The port went at a reset and is back. What the board sent meanwhile is lost. */
  onReturn?(): void;
}

export interface ControlLines {
  readonly dtr: boolean;
  readonly rts: boolean;
}

/** An open serial port, here or elsewhere. It starts at 115200 baud, 8N1. */
export interface Port {
  readonly name: string;
  /** Replaces the listener before it. */
  listen(listener: PortListener): void;
  /** For a port that can go at a reset: waits until it is back, or lost. */
  whenPresent?(): Promise<void>;
  /** A failure goes to the listener. */
  write(bytes: Uint8Array): void;
  setBaud(baud: number): Promise<void>;
  /** Gives false if the port has no such lines, as a pty has not. */
  setLines(lines: ControlLines): Promise<boolean>;
  /** Never fails. */
  close(): Promise<void>;
}

const RESET_PULSE_MS = 100;

/** Gives false if the port cannot reset a board. */
export async function resetIntoApp(port: Port, onHeld?: () => void): Promise<boolean> {
  if (!(await port.setLines({ dtr: false, rts: true }))) return false;
  await sleep(RESET_PULSE_MS);
  onHeld?.();
  return port.setLines({ dtr: false, rts: false });
}

export function unpluggedError(name: string, cause?: unknown): FlashError {
  const message = `The board on ${name} has gone. Plug it in and run the same command again: nothing is lost.`;
  return new FlashError("unplugged", message, { cause });
}
