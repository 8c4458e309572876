import type { DroppedSamples } from "../../../protocol/api/v1.js";
import { NvsKey } from "../../../protocol/nvs-keys.js";
import type { Nvs } from "../board.js";
import type { Journal } from "../journal/journal.js";

/** The samples that the device has given up in its life. The journal counts overflow; NVS holds the rest. */
export class DroppedCounts {
  readonly #nvs: Nvs;
  readonly #journal: Journal;
  readonly #counts: Omit<DroppedSamples, "overflow">;

  constructor(nvs: Nvs, journal: Journal) {
    this.#nvs = nvs;
    this.#journal = journal;
    this.#counts = {
      undatable: nvs.getUint32(NvsKey.undatable) ?? 0,
      refused: nvs.getUint32(NvsKey.refused) ?? 0,
      damaged: nvs.getUint32(NvsKey.damaged) ?? 0,
    };
  }

  get totals(): DroppedSamples {
    return { overflow: this.#journal.overflowCount, ...this.#counts };
  }

  /** Call it before the samples are released: a power cut in between then counts them twice, not never. */
  add(reason: Exclude<keyof DroppedSamples, "overflow">, samples: number): void {
    this.#counts[reason] += samples;
    this.#nvs.setUint32(NvsKey[reason], this.#counts[reason]);
  }

  /** An extra key for an upload, which a server that does not know it ignores. Empty if nothing was dropped. */
  toJsonField(): string {
    const { undatable, refused, damaged } = this.#counts;
    return this.#journal.overflowCount + undatable + refused + damaged
      ? `,"dropped":${JSON.stringify(this.totals)}`
      : "";
  }
}
