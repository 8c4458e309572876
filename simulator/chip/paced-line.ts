import { lineTimeMs } from "../../flash-formats/serial-loader.js";
import type { SerialDevice } from "./serial-chip.js";

/** One direction of a wire. */
class Lane {
  #freeAtMs = 0;
  #queue: Promise<void> = Promise.resolve();

  carry(durationMs: number, deliver: () => void): void {
    this.#freeAtMs = Math.max(this.#freeAtMs, performance.now()) + durationMs;
    const dueMs = this.#freeAtMs;
    this.#queue = this.#queue.then(async () => {
      const waitMs = dueMs - performance.now();
      if (waitMs > 0) await new Promise((resolve) => setTimeout(resolve, waitMs));
      deliver();
    });
  }
}

/** Makes bytes take as long, in real time, as they would on a wire. Erasing and writing flash still take no time. */
export function atLineRate(device: SerialDevice): SerialDevice {
  const inward = new Lane();
  const outward = new Lane();
  return {
    listen: (onOutput) =>
      device.listen(
        onOutput && ((bytes, baud) => outward.carry(lineTimeMs(bytes.length, baud), () => onOutput(bytes, baud))),
      ),
    receive: (bytes, baud) =>
      inward.carry(baud ? lineTimeMs(bytes.length, baud) : 0, () => device.receive(bytes, baud)),
    setLines: (lines) => device.setLines(lines),
  };
}
