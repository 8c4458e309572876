import { CHIPS } from "../../flash-formats/chips.js";
import { printable } from "../../protocol/printable.js";
import type { FlashEvent, FlashListener } from "./flash-events.js";

export interface ProgressStream {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

const CLEAR_LINE = "\r\u001b[K";
const LOGGED_STEP_PERCENT = 25;
/** A smaller write is over before anybody wonders. */
const LOGGED_FROM_BYTES = 0x20000;

const ORIGINS = {
  kept: "keeps its identity",
  restored: "gets its identity from the lab's record",
  new: "gets a new identity",
};

function kilobytes(bytes: number): string {
  return `${Math.round(bytes / 1024)} KB`;
}

/** Gives undefined for what is not worth a line of its own. */
export function describeFlashEvent(event: FlashEvent): string | undefined {
  switch (event.kind) {
    case "connecting":
      return "Connecting";
    case "connected": {
      const { isVirtual, name, flashBytes, mac } = event.chip;
      return `${isVirtual ? "Virtual " : ""}${CHIPS[name].label}, ${flashBytes / 2 ** 20} MB of flash, MAC ${mac}`;
    }
    case "slower":
      return `Trying again at ${event.baud} baud (${event.reason})`;
    case "identity":
      return `${event.name} ${ORIGINS[event.origin]}`;
    case "verified":
      return `Verified: ${kilobytes(event.writtenBytes)} written, ${kilobytes(event.skippedBytes)} already right`;
    case "press-reset":
      return "This port cannot reset the board. Press its EN or RST button";
    case "booted":
      return `Started firmware ${event.firmwareVersion}`;
    case "registered":
      return `Registered with ${event.url}`;
    case "warning":
      return `warning: ${event.message}`;
    default:
      return undefined;
  }
}

/** Shows the progress of any number of boards: on a terminal in one line that changes, in a log now and then. */
export class ProgressView {
  readonly #stream: ProgressStream;
  readonly #percents = new Map<string, number>();

  constructor(stream: ProgressStream = process.stderr) {
    this.#stream = stream;
  }

  listenerFor(port: string): FlashListener {
    return (event) => {
      if (event.kind === "writing") return this.#advance(port, event);
      const text = describeFlashEvent(event);
      if (text) this.interrupt(port, () => this.#stream.write(`${port}: ${printable(text)}\n`));
    };
  }

  /** Ends a port's progress, and makes room for other output. */
  interrupt(port: string, print?: () => void): void {
    if (this.#stream.isTTY && this.#percents.size) this.#stream.write(CLEAR_LINE);
    this.#percents.delete(port);
    print?.();
    this.#draw();
  }

  #advance(port: string, { writtenBytes, totalBytes }: { writtenBytes: number; totalBytes: number }): void {
    const percent = Math.floor((100 * writtenBytes) / totalBytes);
    const step = (value = -1): number => Math.floor(value / LOGGED_STEP_PERCENT);
    if (!this.#stream.isTTY && totalBytes >= LOGGED_FROM_BYTES && step(percent) > step(this.#percents.get(port))) {
      this.#stream.write(`${port}: Writing ${kilobytes(totalBytes)}: ${percent}%\n`);
    }
    this.#percents.set(port, percent);
    this.#draw();
  }

  #draw(): void {
    if (!this.#stream.isTTY || !this.#percents.size) return;
    const parts = [...this.#percents].map(([port, percent]) => `${port.replace(/^.*\//, "")} ${percent}%`);
    this.#stream.write(CLEAR_LINE + `Writing  ${parts.join("  ")}`.slice(0, (this.#stream.columns || 80) - 1));
  }
}
