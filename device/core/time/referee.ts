import { NvsKey } from "../../../protocol/nvs-keys.js";
import type { Nvs } from "../board.js";
import type { Journal } from "../journal/journal.js";
import { type Claim, PLAUSIBLE_ERROR_MS } from "./claim.js";

export const SHORTEST_DOUBT_MS = 1_800_000;
/** Staff mend a server's clock within this. A home's router can stay wrong for ever. */
const LONGEST_DOUBT_MS = 86_400_000;
/** Up to this the server is the reference, as it is for its own checks. */
const SMALL_GAP_MS = 600_000;
/** A heartbeat's interval, and a moment without power. A wrong clock hardly ever lands in it. */
const BLINK_MS = 720_000;

/** A clock that has run for that long is given up only for a server that contradicts it just as long. */
export function patienceMs(hasRunMs: number): number {
  return Math.max(SHORTEST_DOUBT_MS, Math.min(LONGEST_DOUBT_MS, hasRunMs));
}

/** Chooses the first time of a power-on, when NTP does not bear the server out. The journal is the third witness. */
export class Referee {
  /** A resident is installing the device, and cannot wait for a dispute to end. */
  isHurried = false;
  readonly #nvs: Nvs;
  readonly #journal: Journal;
  /** How far the two sides are apart, and the journal's lower bound when that was first seen. */
  #gapS = Number.NaN;
  #sinceUnixS = 0;

  constructor(nvs: Nvs, journal: Journal) {
    this.#nvs = nvs;
    this.#journal = journal;
    const [gapS, sinceUnixS] = nvs.getString(NvsKey.clockDispute)?.split(" ") ?? [];
    this.#gapS = Number(gapS);
    this.#sinceUnixS = Number(sinceUnixS);
  }

  /** Gives undefined for as long as either could be right. The samples wait in the journal meanwhile. */
  choose(server: Claim, ntp: Claim | undefined): Claim | undefined {
    const passedUnixS = this.#journal.earliestUnixS(server.atMs / 1000);
    const earliestOriginMs = 1000 * passedUnixS - server.atMs;
    const isPossible = ({ originMs, withinMs }: Claim): boolean =>
      originMs + withinMs + PLAUSIBLE_ERROR_MS >= earliestOriginMs;
    const gapMs = (ntp?.originMs ?? earliestOriginMs) - server.originMs;
    if (!(Math.abs(gapMs - 1000 * this.#gapS) <= SMALL_GAP_MS)) this.forgetDispute();
    if (Math.abs(gapMs) <= SMALL_GAP_MS) return server;

    const rival = ntp && isPossible(ntp) ? ntp : undefined;
    if (rival && !isPossible(server)) return rival;
    if (isPossible(server) && (!rival || server.originMs - earliestOriginMs <= BLINK_MS)) return server;
    // A new device has nothing more to go by, and the server is authenticated.
    if (this.isHurried || this.#nvs.getUint32(NvsKey.lastKnownTime) === undefined) return server;
    if (Number.isNaN(this.#gapS)) {
      this.#gapS = Math.round(gapMs / 1000);
      this.#sinceUnixS = Math.floor(passedUnixS);
      // In NVS, or a device that is unplugged every night would never get to the end of it.
      this.#nvs.setString(NvsKey.clockDispute, `${this.#gapS} ${this.#sinceUnixS}`);
    }
    const neededMs = rival ? LONGEST_DOUBT_MS : patienceMs(1000 * this.#journal.lastTimelineS);
    return 1000 * (passedUnixS - this.#sinceUnixS) >= neededMs ? server : undefined;
  }

  forgetDispute(): void {
    if (Number.isNaN(this.#gapS)) return;
    this.#gapS = Number.NaN;
    this.#nvs.delete(NvsKey.clockDispute);
  }
}
