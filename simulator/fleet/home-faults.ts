import { DAY, type FaultCalendar, HOUR, SECOND } from "./fault-calendar.js";
import type { FleetServer } from "./fleet-server.js";
import type { Household } from "./household.js";

const NTP_ALWAYS_BLOCKED_CHANCE = 0.15;
const NTP_LIES_MS = [-365 * DAY, -2 * HOUR, 2 * HOUR, 365 * DAY];
/** More than an hour's flash operations, so that a cut can fall on any kind. */
const FLASH_OPERATIONS_SPREAD = 40;

export interface HomeFaultsOptions {
  readonly household: Household;
  /** On the household's clock. */
  readonly calendar: FaultCalendar;
  readonly server: FleetServer;
  readonly onPowerCut: ((household: Household) => void) | undefined;
}

/** Makes things go wrong in one home. */
export class HomeFaults {
  readonly #options: HomeFaultsOptions;

  constructor(options: HomeFaultsOptions) {
    this.#options = options;
  }

  start(): void {
    const { household, calendar } = this.#options;
    const { home, observer } = household;
    const { counts, random } = calendar;
    if (observer.subject.crystalPpm) counts.driftingCrystals++;
    calendar.toggle("routerOutages", (isDown) => household.setRouter(!isDown));
    calendar.toggle("dnsFailures", (isDnsBroken) => Object.assign(home, { isDnsBroken }));
    calendar.toggle("captivePortals", (isBehindPortal) => Object.assign(household, { isBehindPortal }));
    home.isNtpBlocked = random.chance(NTP_ALWAYS_BLOCKED_CHANCE);
    if (home.isNtpBlocked) counts.ntpBlocks++;
    else calendar.toggle("ntpBlocks", (isNtpBlocked) => Object.assign(home, { isNtpBlocked }));
    calendar.toggle("ntpLies", (isLying) => {
      household.ntpLieMs = isLying ? (NTP_LIES_MS[random.below(NTP_LIES_MS.length)] ?? 0) : 0;
    });
    calendar.repeat("reboots", () => household.command("reboot"));
    calendar.repeat("revokedTokens", () => this.#revokeToken());
    calendar.repeat("powerCuts", (lastsMs) => this.#planPowerCut(lastsMs), false);
  }

  cutPower(lastsMs: number, isDuringFlashOperation = false): void {
    const { household, calendar, onPowerCut } = this.#options;
    if (!household.isPowered) return;
    calendar.counts.powerCuts++;
    if (isDuringFlashOperation) calendar.counts.cutsDuringFlashOperation++;
    household.powerOff(isDuringFlashOperation);
    onPowerCut?.(household);
    calendar.mendAfter(lastsMs, () => household.powerOn());
  }

  #planPowerCut(lastsMs: number): void {
    const { household, calendar } = this.#options;
    const { random } = calendar;
    const { flash } = household.board;
    if (random.chance(0.3)) {
      this.cutPower(lastsMs);
      return;
    }
    flash.cutPowerAfter(random.below(FLASH_OPERATIONS_SPREAD), random.fork(), () => {
      this.cutPower(lastsMs, true);
      // The power often fails again just as it comes back.
      if (random.chance(0.3))
        flash.cutPowerAfter(random.below(10), random.fork(), () => this.cutPower(3 * SECOND, true));
    });
    calendar.mendAfter(Number.POSITIVE_INFINITY, () => flash.cutPowerAfter(Number.POSITIVE_INFINITY, random));
  }

  /** Whoever activates with the device's token ends its session. */
  #revokeToken(): void {
    const { clock, identity } = this.#options.household;
    const activation = {
      method: "POST",
      url: `${identity.apiUrl}/device/activate`,
      json: JSON.stringify({ activation_token: identity.activationToken }),
      maxAnswerBytes: 0,
      certificateDate: { unixS: 0, isLowerBound: true },
    } as const;
    clock.hold(this.#options.server.send(activation, clock.nowMs()));
  }
}
