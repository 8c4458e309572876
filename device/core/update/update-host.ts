import type { UpdateEvent } from "../../../protocol/update-event.js";

/** What the updater needs of the rest of the firmware. */
export interface UpdateHost {
  readonly deviceType: string;
  report(event: UpdateEvent | { event: "error"; message: string }): void;
  /** Uploads as soon as the network is up, with no random wait. If no sample waits, the upload is an empty one. */
  checkIn(): void;
  /**
   * Asks the API for a range of bytes, as this device, when the connection is free. Uploads go first. `done` is called
   * once, later, whatever happens: with the bytes of a 206, with any other status, or with 0 if no answer came.
   */
  fetchBytes(path: string, offset: number, length: number, done: (result: Uint8Array | number) => void): void;
  /** The properties whose latest read, in this boot, gave a value. */
  workingProperties(): readonly string[];
  /** Reads every sensor once more. */
  sampleAll(): void;
  /** With the clock carried over. */
  restart(): void;
}
