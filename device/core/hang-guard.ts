import { NvsKey } from "../../protocol/nvs-keys.js";
import type { Nvs } from "./board.js";

/** Long enough for several uploads. */
const REST_S = 6 * 3600;
const SECOND_TIME = "\n";

/**
 * A `read` that never returns stops everything until the watchdog restarts the chip, and may then do so again at once.
 * So each sensor's first read after a boot is noted in NVS, and one that twice did not return has to wait its turn.
 */
export class HangGuard {
  readonly #nvs: Nvs;
  /** The note that the last boot left. Once could have been a power cut. */
  #note: string | undefined;

  constructor(nvs: Nvs) {
    this.#nvs = nvs;
    this.#note = nvs.getString(NvsKey.sensorBeingRead);
  }

  restS(property: string): number {
    return this.#note === property + SECOND_TIME ? REST_S : 0;
  }

  enter(property: string): void {
    this.#nvs.setString(NvsKey.sensorBeingRead, this.isSuspect(property) ? property + SECOND_TIME : property);
  }

  leave(property: string): void {
    if (this.isSuspect(property)) this.#note = undefined;
    if (this.#note === undefined) this.#nvs.delete(NvsKey.sensorBeingRead);
    else this.#nvs.setString(NvsKey.sensorBeingRead, this.#note);
  }

  private isSuspect(property: string): boolean {
    return this.#note === property || this.#note === property + SECOND_TIME;
  }
}
