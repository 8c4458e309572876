import { DAY, type FaultCalendar, HOUR } from "./fault-calendar.js";
import type { FleetDevice } from "./fleet-device.js";
import type { FleetServer } from "./fleet-server.js";

/** Such a board works, so its signal can be blamed for a silence that has another cause. */
const ALWAYS_WEAK_CHANCE = 0.1;
const WEAK_DBM = -83;
const MOST_MOVES = 8;

/** Makes things go wrong with one device, whatever else its home has. */
export function startDeviceFaults(device: FleetDevice, calendar: FaultCalendar, server: FleetServer): void {
  const { counts, random } = calendar;
  const { board, clock, home, identity, plan } = device;
  if (plan.crystalPpm) counts.driftingCrystals++;
  calendar.repeat("reboots", () => device.command("reboot"));
  calendar.repeat("crashes", () => board.crash());
  calendar.repeat("hangs", () => device.hang());
  calendar.repeat("deadLinks", () => home.killLinks(random.chance(0.5) ? "rejoin" : "new-lease"));
  calendar.repeat("staleAddresses", () => Object.assign(device, { hasStaleAddress: true }));
  // Whoever activates with the device's token ends its session.
  calendar.repeat("revokedTokens", () => clock.hold(server.activate(identity, clock.nowMs())));
  if (plan.deviceType !== "Generic-Test") {
    calendar.toggle("unpluggedSensors", (isUnplugged) => device.setTrouble("unpluggedSensor", isUnplugged));
  }

  const usualDbm = random.chance(ALWAYS_WEAK_CHANCE) ? WEAK_DBM : device.signalDbm;
  const setSignal = (signalDbm: number): void => Object.assign(device, { signalDbm }).refreshRouter();
  setSignal(usualDbm);
  // These two give warning, for as long as their silence then lasts or at most a day.
  calendar.repeat("fadingSignals", (lastsMs) => {
    setSignal(WEAK_DBM);
    calendar.after(Math.min(DAY, lastsMs / 2), () => device.setTrouble("outOfRange", true));
    calendar.mendAfter(lastsMs, () => {
      setSignal(usualDbm);
      device.setTrouble("outOfRange", false);
    });
  });
  calendar.repeat("poorSupplies", (lastsMs) => {
    const warningMs = Math.min(DAY, lastsMs / 2);
    for (let count = 1 + random.below(3); count > 0; count--)
      calendar.after(random.between(0, warningMs), () => device.brownOut());
    calendar.after(warningMs, () => device.setTrouble("poorSupply", true));
    calendar.mendAfter(lastsMs, () => device.setTrouble("poorSupply", false));
  });
}

/** The device is unplugged with whatever it still holds, and after a while plugged in at a home with a new account. */
export function startMoves(device: FleetDevice, calendar: FaultCalendar, server: FleetServer, fleetSize: number): void {
  const { clock, identity, observer } = device;
  calendar.repeat("moves", (lastsMs) => {
    const stay = observer.stays.at(-1);
    if (!stay || observer.stays.length > MOST_MOVES || device.troubles.has("inTransit")) return;
    device.setTrouble("inTransit", true);
    const leftAtMs = clock.nowMs() + HOUR / 4;
    const move = async (): Promise<void> => {
      if (!server.isUp) return void clock.schedule(HOUR, () => clock.hold(move()));
      const [pseudonym, nowMs] = [stay.pseudonym + fleetSize, clock.nowMs()];
      await server.move(identity, pseudonym, { leftAtMs, nowMs });
      stay.toMs = leftAtMs;
      observer.stays.push({ pseudonym, fromMs: nowMs, toMs: Number.POSITIVE_INFINITY });
      calendar.mendAfter(lastsMs / 2, () => device.setTrouble("inTransit", false));
    };
    clock.schedule(HOUR + Math.min(lastsMs / 2, calendar.leftMs), () => clock.hold(move()));
  });
}
