import { DAY, type FaultCalendar, HOUR, SECOND } from "./fault-calendar.js";
import type { FleetDevice } from "./fleet-device.js";
import type { Trouble } from "./troubles.js";

const NTP_ALWAYS_BLOCKED_CHANCE = 0.15;
const NTP_LIES_FROM_THE_START_CHANCE = 0.15;
/** None is an error of the server's: no device can tell two sources that agree from two that are right. */
const NTP_LIES_MS = [-365 * DAY, -3 * DAY, -5 * HOUR, 5 * HOUR, 365 * DAY];
const BODY_LIMITS_BYTES = [500, 800, 1100, 1400];
/** More than an hour's flash operations, so that a cut can fall on any kind. */
const FLASH_OPERATIONS_SPREAD = 40;

export interface HomeFaultsOptions {
  /** They share its power, its router and one clock. */
  readonly devices: readonly FleetDevice[];
  readonly calendar: FaultCalendar;
  readonly onPowerCut: ((device: FleetDevice) => void) | undefined;
}

/** Makes things go wrong in one home. */
export class HomeFaults {
  readonly #options: HomeFaultsOptions;
  readonly #ntp = { isBlocked: false, lieMs: 0, isNeeded: false };

  constructor(options: HomeFaultsOptions) {
    this.#options = options;
  }

  start(): void {
    const { devices, calendar } = this.#options;
    const { counts, random } = calendar;
    calendar.toggle("routerOutages", (isDown) => this.setTrouble("routerOutage", isDown));
    calendar.toggle("leaseFailures", (isBroken) => this.setTrouble("noLease", isBroken));
    calendar.toggle("dnsFailures", (isBroken) => this.setTrouble("noDns", isBroken));
    calendar.toggle("captivePortals", (isBehind) => this.setTrouble("portal", isBehind));
    calendar.toggle("sizeLimits", (isLimited) => {
      const maxBodyBytes = isLimited ? random.pick(BODY_LIMITS_BYTES) : Number.POSITIVE_INFINITY;
      for (const device of devices) device.maxBodyBytes = maxBodyBytes;
    });
    calendar.repeat("powerCuts", (lastsMs) => this.#planPowerCut(lastsMs), false);

    if (random.chance(NTP_ALWAYS_BLOCKED_CHANCE)) {
      counts.ntpBlocks++;
      this.setNtp({ isBlocked: true });
    } else calendar.toggle("ntpBlocks", (isBlocked) => this.setNtp({ isBlocked }));
    const lie = (isLying: boolean): void => this.setNtp({ lieMs: isLying ? random.pick(NTP_LIES_MS) : 0 });
    calendar.toggle("ntpLies", lie);
    if (!random.chance(NTP_LIES_FROM_THE_START_CHANCE)) return;
    counts.ntpLiesFromTheStart++;
    lie(true);
    calendar.mendAfter(random.between(HOUR, 30 * DAY), () => lie(false));
  }

  setTrouble(trouble: Trouble, isPresent: boolean): void {
    for (const device of this.#options.devices) device.setTrouble(trouble, isPresent);
  }

  /** NTP `isNeeded` while the server's clock is wrong: a board that starts with no true source cannot know better. */
  setNtp(change: Partial<{ isBlocked: boolean; lieMs: number; isNeeded: boolean }>): void {
    const { isBlocked, lieMs, isNeeded } = Object.assign(this.#ntp, change);
    for (const { home } of this.#options.devices) {
      home.isNtpBlocked = isBlocked && !isNeeded;
      home.ntpErrorMs = isNeeded ? 0 : lieMs;
    }
  }

  /** `struck` is the device in whose flash operation it falls. */
  cutPower(trouble: "powerCut" | "blackout", lastsMs: number, struck?: FleetDevice): void {
    const { devices, calendar, onPowerCut } = this.#options;
    const powered = devices.filter(({ isPowered }) => isPowered);
    if (powered.length === 0) return;
    calendar.counts.powerCuts++;
    if (struck) calendar.counts.cutsDuringFlashOperation++;
    for (const device of devices) device.setTrouble(trouble, true, device === struck);
    for (const device of powered) onPowerCut?.(device);
    calendar.mendAfter(lastsMs, () => this.setTrouble(trouble, false));
  }

  #planPowerCut(lastsMs: number): void {
    const { devices, calendar } = this.#options;
    const { random } = calendar;
    const device = random.pick(devices);
    const { flash } = device.board;
    if (random.chance(0.3)) {
      this.cutPower("powerCut", lastsMs);
      return;
    }
    flash.cutPowerAfter(random.below(FLASH_OPERATIONS_SPREAD), random.fork(), () => {
      this.cutPower("powerCut", lastsMs, device);
      // The power often fails again just as it comes back.
      if (random.chance(0.3)) {
        flash.cutPowerAfter(random.below(10), random.fork(), () => this.cutPower("powerCut", 3 * SECOND, device));
      }
    });
    calendar.mendAfter(Number.POSITIVE_INFINITY, () => flash.cutPowerAfter(Number.POSITIVE_INFINITY, random));
  }
}
