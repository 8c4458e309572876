import { NvsKey } from "../../../protocol/nvs-keys.js";
import type { Nvs } from "../board.js";

/** Long enough for several uploads. */
const REST_S = 6 * 3600;
/** Once could have been a power cut. */
const HANGS_BEFORE_REST = 2;

/**
 * A `read` that never returns stops everything until the watchdog restarts the chip, and may then do so again at once.
 * So each sensor's first read after a boot is noted in NVS, and one that twice did not return has to wait its turn.
 */
export class HangGuard {
  readonly #nvs: Nvs;
  /** A property for each first read that has not returned. Sensors on one bus may all hang. */
  #unreturned: string[];

  constructor(nvs: Nvs) {
    this.#nvs = nvs;
    this.#unreturned = nvs.getString(NvsKey.sensorBeingRead)?.split("\n") ?? [];
  }

  restS(property: string): number {
    return this.#unreturned.filter((other) => other === property).length < HANGS_BEFORE_REST ? 0 : REST_S;
  }

  enter(property: string): void {
    if (!this.restS(property)) this.note([...this.#unreturned, property]);
  }

  leave(property: string): void {
    this.note(this.#unreturned.filter((other) => other !== property));
  }

  private note(unreturned: string[]): void {
    this.#unreturned = unreturned;
    if (unreturned.length) this.#nvs.setString(NvsKey.sensorBeingRead, unreturned.join("\n"));
    else this.#nvs.delete(NvsKey.sensorBeingRead);
  }
}
