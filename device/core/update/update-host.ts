import type { HttpRequest } from "../board.js";

/** What the updater needs of the rest of the firmware. */
export interface UpdateHost {
  readonly deviceType: string;
  /** Where that path of the API is, and how this device proves itself there. */
  addressOf(path: string): Pick<HttpRequest, "url" | "bearerToken" | "certificateDate">;
  /** Uploads as soon as the network is up. If no sample waits, the upload is an empty one. */
  checkIn(): void;
  /** Has `takeTurn` called once the connection is free. */
  offerTurn(): void;
  /** The properties whose latest read, in this boot, gave a value. */
  workingProperties(): readonly string[];
  /** Reads every sensor once more. */
  sampleAll(): void;
}
