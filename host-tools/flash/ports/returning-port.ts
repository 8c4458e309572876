import { setTimeout as sleep } from "node:timers/promises";
import type { ControlLines, Port, PortListener } from "./port.js";

export const RETURN_TIMEOUT_MS = 5000;
const RETURN_POLL_MS = 50;

/**
 * A chip's own USB port can leave the bus when the chip is reset. This opens it again. A port that goes once the board
 * has answered is unplugged, and is not waited for.
 */
export class ReturningPort implements Port {
  readonly name: string;
  readonly #reopen: () => Promise<Port>;
  readonly #returnTimeoutMs: number;
  #port: Port;
  #listener: PortListener | undefined;
  #phase: "reset" | "asked" | "settled" | "closed" = "settled";
  #returning = Promise.resolve();

  constructor(port: Port, reopen: () => Promise<Port>, returnTimeoutMs = RETURN_TIMEOUT_MS) {
    this.name = port.name;
    this.#reopen = reopen;
    this.#returnTimeoutMs = returnTimeoutMs;
    this.#port = port;
    this.#listenTo(port);
  }

  listen(listener: PortListener): void {
    this.#listener = listener;
  }

  whenPresent(): Promise<void> {
    return this.#returning;
  }

  write(bytes: Uint8Array): void {
    if (this.#phase === "reset") this.#phase = "asked";
    this.#port.write(bytes);
  }

  async setBaud(baud: number): Promise<void> {
    await this.#returning;
    return this.#port.setBaud(baud);
  }

  async setLines(lines: ControlLines): Promise<boolean> {
    await this.#returning;
    if (this.#phase !== "closed") this.#phase = "reset";
    return this.#port.setLines(lines);
  }

  async close(): Promise<void> {
    this.#phase = "closed";
    await this.#returning;
    await this.#port.close();
  }

  #listenTo(port: Port): void {
    let state: "here" | "awaited" | "gone" = "here";
    port.listen({
      onData: (bytes) => {
        if (this.#phase === "asked") this.#phase = "settled";
        this.#listener?.onData(bytes);
      },
      onLost: (error) => {
        if (state === "gone") this.#listener?.onLost(error);
        if (state !== "here") return;
        state = "awaited";
        this.#returning = this.#awaitReturn().then((isBack) => {
          if (isBack) return this.#listener?.onReturn?.();
          state = "gone";
          this.#listener?.onLost(error);
        });
      },
    });
  }

  async #awaitReturn(): Promise<boolean> {
    // While we hold it, the system would give the port another name.
    await this.#port.close();
    const deadlineMs = performance.now() + this.#returnTimeoutMs;
    while ((this.#phase === "reset" || this.#phase === "asked") && performance.now() < deadlineMs) {
      await sleep(RETURN_POLL_MS);
      // At first it is not there, and then not yet ours to open.
      const port = await this.#reopen().catch(() => undefined);
      if (!port) continue;
      this.#port = port;
      this.#listenTo(port);
      return true;
    }
    return false;
  }
}
