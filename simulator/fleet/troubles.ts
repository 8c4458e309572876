import type { Cause } from "../../protocol/api/helpdesk.js";
import type { Span } from "./ledger.js";

/** What can be wrong with a device for a while, and the causes that staff may rightly be told for it. */
const TRUE_CAUSES = {
  inTransit: ["never-online"],
  powerCut: ["router-or-power"],
  blackout: ["router-or-power", "our-side"],
  poorSupply: ["power-supply"],
  routerOutage: ["router-or-power"],
  noLease: ["router-or-power"],
  noDns: ["router-or-power"],
  portal: ["router-or-power"],
  outOfRange: ["weak-wifi"],
  serverDown: ["our-side"],
  /** The only one that leaves it online. */
  unpluggedSensor: ["silent-sensor"],
} satisfies Record<string, Cause[]>;

export type Trouble = keyof typeof TRUE_CAUSES;

const WITHOUT_POWER: readonly Trouble[] = ["inTransit", "powerCut", "blackout", "poorSupply"];

/** What has been wrong with one device, and when. */
export class Troubles {
  readonly #nowMs: () => number;
  readonly #all: (Span & { trouble: Trouble })[] = [];
  readonly #present = new Map<Trouble, Span>();

  constructor(nowMs: () => number) {
    this.#nowMs = nowMs;
  }

  get obstacles(): Span[] {
    return this.#all.filter(({ trouble }) => trouble !== "unpluggedSensor");
  }

  get leavesPower(): boolean {
    return !WITHOUT_POWER.some((trouble) => this.has(trouble));
  }

  has(trouble: Trouble): boolean {
    return this.#present.has(trouble);
  }

  set(trouble: Trouble, isPresent: boolean): void {
    const span = this.#present.get(trouble);
    if (span && !isPresent) {
      span.toMs = this.#nowMs();
      this.#present.delete(trouble);
    } else if (!span && isPresent) {
      const begun = { trouble, fromMs: this.#nowMs(), toMs: Number.POSITIVE_INFINITY };
      this.#all.push(begun);
      this.#present.set(trouble, begun);
    }
  }

  /** Whether something of that kind has been wrong at any time since then. */
  bearsOut(cause: Cause, sinceMs: number): boolean {
    return this.#all.some(({ trouble, toMs }) => toMs >= sinceMs && TRUE_CAUSES[trouble].some((one) => one === cause));
  }
}
