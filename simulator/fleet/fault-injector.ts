import type { SeededRandom } from "../random.js";
import type { VirtualClock } from "../virtual-clock.js";
import { type FaultCounts, noFaults } from "./fault-counts.js";
import type { RequestFaults } from "./faulty-uplink.js";
import type { FleetServer } from "./fleet-server.js";
import type { Household } from "./household.js";

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A shorter run gets as many faults as a run of this length, so that it too meets every kind. */
const REFERENCE_RUN_MS = 120 * DAY;
const NTP_ALWAYS_BLOCKED_CHANCE = 0.15;
const NTP_LIES_MS = [-365 * DAY, -2 * HOUR, 2 * HOUR, 365 * DAY];
/** More than an hour's flash operations, so that a cut can fall on any kind. */
const FLASH_OPERATIONS_SPREAD = 40;

/** A fault that starts about every so often, and lasts for a time that is spread evenly over orders of magnitude. */
interface Rhythm {
  readonly everyMs: number;
  readonly lastsMs: readonly [number, number];
}

const RHYTHMS = {
  powerCuts: { everyMs: 15 * DAY, lastsMs: [2 * SECOND, 2 * DAY] },
  blackouts: { everyMs: 90 * DAY, lastsMs: [MINUTE, 6 * HOUR] },
  reboots: { everyMs: 60 * DAY, lastsMs: [SECOND, SECOND] },
  routerOutages: { everyMs: 30 * DAY, lastsMs: [2 * MINUTE, 28 * DAY] },
  dnsFailures: { everyMs: 40 * DAY, lastsMs: [5 * MINUTE, 2 * DAY] },
  ntpBlocks: { everyMs: 60 * DAY, lastsMs: [HOUR, 60 * DAY] },
  ntpLies: { everyMs: 60 * DAY, lastsMs: [HOUR, 30 * DAY] },
  captivePortals: { everyMs: 60 * DAY, lastsMs: [10 * MINUTE, 3 * DAY] },
  revokedTokens: { everyMs: 45 * DAY, lastsMs: [SECOND, SECOND] },
  serverRestarts: { everyMs: 14 * DAY, lastsMs: [5 * SECOND, 6 * HOUR] },
} satisfies Partial<Record<keyof FaultCounts, Rhythm>>;

export interface FaultInjectorOptions {
  readonly clock: VirtualClock;
  readonly server: FleetServer;
  readonly random: SeededRandom;
  readonly runMs: number;
  readonly onPowerCut: ((household: Household) => void) | undefined;
}

/** Makes things go wrong in homes and at the server. Every fault is over by the end of the run. */
export class FaultInjector implements RequestFaults {
  readonly counts = noFaults();
  readonly #options: FaultInjectorOptions;
  #endsAtMs = 0;

  constructor(options: FaultInjectorOptions) {
    this.#options = options;
  }

  get isInjecting(): boolean {
    return this.#options.clock.nowMs() < this.#endsAtMs;
  }

  start(households: readonly Household[]): void {
    const { clock, server, runMs } = this.#options;
    this.#endsAtMs = clock.nowMs() + runMs;
    for (const household of households) this.#afflict(household);
    this.#repeat("blackouts", (lastsMs) => {
      for (const household of households) this.#cutPower(household, lastsMs, false);
    });
    this.#toggle("serverRestarts", (isDown) => clock.hold(isDown ? server.stop() : server.start()));
  }

  #afflict(household: Household): void {
    const { home, observer } = household;
    if (observer.subject.crystalPpm) this.counts.driftingCrystals++;
    this.#toggle("routerOutages", (isDown) => household.setRouter(!isDown));
    this.#toggle("dnsFailures", (isBroken) => Object.assign(home, { isDnsBroken: isBroken }));
    this.#toggle("captivePortals", (isBehindPortal) => Object.assign(household, { isBehindPortal }));
    home.isNtpBlocked = this.#options.random.chance(NTP_ALWAYS_BLOCKED_CHANCE);
    if (home.isNtpBlocked) this.counts.ntpBlocks++;
    else this.#toggle("ntpBlocks", (isNtpBlocked) => Object.assign(home, { isNtpBlocked }));
    this.#toggle("ntpLies", (isLying) => {
      household.ntpLieMs = isLying ? (NTP_LIES_MS[this.#options.random.below(NTP_LIES_MS.length)] ?? 0) : 0;
    });
    this.#repeat("reboots", () => household.command("reboot"));
    this.#repeat("revokedTokens", () => this.#revokeToken(household));
    this.#repeat("powerCuts", (lastsMs) => this.#planPowerCut(household, lastsMs), false);
  }

  #planPowerCut(household: Household, lastsMs: number): void {
    const { random, clock } = this.#options;
    const { flash } = household.board;
    if (random.chance(0.3)) {
      this.#cutPower(household, lastsMs, false);
      return;
    }
    flash.cutPowerAfter(random.below(FLASH_OPERATIONS_SPREAD), random.fork(), () => {
      this.#cutPower(household, lastsMs, true);
      // The power often fails again just as it comes back.
      if (random.chance(0.3)) {
        flash.cutPowerAfter(random.below(10), random.fork(), () => this.#cutPower(household, 3 * SECOND, true));
      }
    });
    clock.schedule(this.#endsAtMs - clock.nowMs(), () => flash.cutPowerAfter(Number.POSITIVE_INFINITY, random));
  }

  #cutPower(household: Household, lastsMs: number, isDuringFlashOperation: boolean): void {
    if (!household.isPowered) return;
    this.counts.powerCuts++;
    if (isDuringFlashOperation) this.counts.cutsDuringFlashOperation++;
    household.powerOff(isDuringFlashOperation);
    this.#options.onPowerCut?.(household);
    this.#afterFault(lastsMs, () => household.powerOn());
  }

  /** Whoever activates with the device's token ends its session. */
  #revokeToken({ identity }: Household): void {
    const { clock, server } = this.#options;
    clock.hold(
      server.send({
        method: "POST",
        url: `${identity.apiUrl}/device/activate`,
        json: JSON.stringify({ activation_token: identity.activationToken }),
        maxAnswerBytes: 0,
        certificateDate: { unixS: 0, isLowerBound: true },
      }),
    );
  }

  #toggle(name: keyof typeof RHYTHMS, setFaulty: (isFaulty: boolean) => unknown): void {
    this.#repeat(name, (lastsMs) => {
      setFaulty(true);
      this.#afterFault(lastsMs, () => setFaulty(false));
    });
  }

  #afterFault(lastsMs: number, mend: () => void): void {
    const { clock } = this.#options;
    clock.schedule(Math.min(lastsMs, this.#endsAtMs - clock.nowMs()), mend);
  }

  #repeat(name: keyof typeof RHYTHMS, strike: (lastsMs: number) => void, isCounted = true, afterMs = 0): void {
    const { clock, random, runMs } = this.#options;
    const {
      everyMs,
      lastsMs: [shortestMs, longestMs],
    } = RHYTHMS[name];
    const meanMs = everyMs * Math.min(1, runMs / REFERENCE_RUN_MS);
    const delayMs = afterMs + Math.ceil(-meanMs * Math.log(1 - random.between(0, 1)));
    if (clock.nowMs() + delayMs >= this.#endsAtMs) return;
    clock.schedule(delayMs, () => {
      const lastsMs = Math.round(shortestMs * (Math.min(longestMs, runMs / 2) / shortestMs) ** random.between(0, 1));
      if (isCounted) this.counts[name]++;
      strike(lastsMs);
      this.#repeat(name, strike, isCounted, lastsMs);
    });
  }
}
