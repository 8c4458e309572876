import { createHash } from "node:crypto";
import { SECTOR_BYTES } from "../../flash-formats/binary.js";
import { TWOMES_PARTITIONS } from "../../flash-formats/partition-table.js";
import { updateKeyPair } from "../../flash-formats/signed-release.js";
import { SeededRandom } from "../random.js";
import { type CauseScore, scoreCauses } from "./cause-score.js";
import { Checker, FAULT_NAMES, type Verdict } from "./checker.js";
import { startDeviceFaults, startMoves } from "./device-faults.js";
import { DAY, FaultCalendar, HOUR } from "./fault-calendar.js";
import { type FaultCounts, noFaults } from "./fault-counts.js";
import { faultyUplink } from "./faulty-uplink.js";
import { FleetClock } from "./fleet-clock.js";
import { type DevicePlan, FleetDevice } from "./fleet-device.js";
import { FleetServer } from "./fleet-server.js";
import { FleetUpdates } from "./fleet-updates.js";
import { HomeFaults } from "./home-faults.js";
import { type Host, ServerHost } from "./server-host.js";
import { ServerThread } from "./server-thread.js";
import { storedJson } from "./stored-rows.js";

const START_UNIX_MS = Date.UTC(2025, 9, 1);
const FIRST_PSEUDONYM = 800_000;
const INSTALL_SPREAD_MS = 600_000;
const SMALL_JOURNAL_BYTES = 4 * SECTOR_BYTES;
const SERVER_CLOCK_ERRORS_MS = [-4 * DAY, -2 * HOUR, 2 * HOUR, 4 * DAY];
const DELIVERIES_THAT_SET_A_CLOCK = 5;
const DEVICES_WORTH_A_THREAD = 20;
const WORST_CRYSTAL_PPM = 50;
/** How long the devices get, after the last fault, to start delivering by themselves. */
const DRAIN_LIMIT_MS = DAY / 2;

export interface FleetOptions {
  readonly devices: number;
  readonly days: number;
  readonly seed: number;
  readonly faults?: boolean;
  /** A new SQLite file, which is kept. */
  readonly db: string;
  /** By default some devices have a meter or another sensor. */
  readonly heartbeatsOnly?: boolean;
  readonly onDay?: (day: number) => void;
  /** Called while a home is without power. */
  readonly onPowerCut?: (device: FleetDevice) => void;
}

export interface FleetReport extends Verdict {
  readonly devices: number;
  readonly days: number;
  readonly seed: number;
  /** Heartbeats that were not taken 600 s after the last, by the board's own crystal. */
  readonly offBeat: number;
  /** Devices that still held samples half a day after the last fault and the last update. */
  readonly stuck: number;
  /** Devices that did not end up on the good update. */
  readonly stranded: number;
  /** Of the samples that are `bounded`. */
  readonly medianWindowS: number | null;
  readonly faults: FaultCounts;
  readonly causes: CauseScore;
  /** That reached the server. */
  readonly requests: number;
  /** Headers and bodies in both directions, without TCP and TLS. */
  readonly httpBytes: number;
  /** Of the most worn sector of any journal. */
  readonly mostErases: number;
  /** Of every stored row. A seed gives the same one each time. */
  readonly fingerprint: string;
}

/** What must be 0. */
export function flawsOf(report: FleetReport): Record<string, number> {
  const { offBeat, stuck, stranded, excused } = report;
  const found = Object.fromEntries(FAULT_NAMES.map((name) => [name, report[name]]));
  return { ...found, givenUpAsUndatable: excused.undatable, offBeat, stuck, stranded };
}

export function isFlawless(report: FleetReport): boolean {
  return !Object.values(flawsOf(report)).some(Boolean);
}

/** Runs the real firmware core on many boards against the real server, and checks the database afterwards. */
export async function runFleet(options: FleetOptions): Promise<FleetReport> {
  const HostKind = options.devices < DEVICES_WORTH_A_THREAD ? ServerHost : ServerThread;
  const host: Host = new HostKind(options.db, START_UNIX_MS);
  const server = new FleetServer(host);
  try {
    await server.start();
    return await simulate(options, server);
  } finally {
    await server.stop().finally(() => host.close?.());
  }
}

async function simulate(options: FleetOptions, server: FleetServer): Promise<FleetReport> {
  const { days, seed, onPowerCut } = options;
  const clock = new FleetClock(START_UNIX_MS);
  const random = new SeededRandom(seed);
  const faults = noFaults();
  const causes: CauseScore = {};
  const faultyMs = options.faults ? days * DAY : 0;
  const keys = updateKeyPair(random.bytes(32));
  const fleet: FleetDevice[] = [];
  const homes: HomeFaults[] = [];
  for (const numbers of numbersByHome(options.devices)) {
    const homeClock = clock.addHomeClock();
    const calendar = new FaultCalendar(homeClock, random.fork(), faultyMs, faults);
    const devices = numbers.map(
      (number) =>
        new FleetDevice(homeClock, random.fork(), { ...planFor(number, options, random), updateKey: keys.publicKey }),
    );
    await install(devices, FIRST_PSEUDONYM + homes.length, server, random);
    for (const device of devices) {
      device.home.uplink = faultyUplink(device, server, calendar, random.fork());
      if (options.faults) startDeviceFaults(device, calendar, server);
      if (devices.length === 1) startMoves(device, calendar, server, options.devices);
    }
    fleet.push(...devices);
    homes.push(new HomeFaults({ devices, calendar, onPowerCut }));
  }
  const calendar = new FaultCalendar(clock, random.fork(), faultyMs, faults);
  const updates = options.faults ? new FleetUpdates({ fleet, clock, server, keys, calendar }) : undefined;
  if (options.faults) startFaults(calendar, clock, server, homes, fleet);
  updates?.start();
  for (let day = 1; day <= days; day++) {
    await clock.advance(DAY);
    if (options.faults && server.isUp && !server.clockErrorMs) {
      scoreCauses(causes, await server.adminAt(clock.nowMs()).listDevices(), fleet);
    }
    options.onDay?.(day);
  }
  const stranded = (await updates?.finish()) ?? 0;
  const stuck = await drain(fleet, clock);
  await server.stop();
  return {
    devices: options.devices,
    days,
    seed,
    ...check(fleet, options.db),
    offBeat: fleet.reduce((sum, { observer }) => sum + observer.offBeat, 0),
    stuck,
    stranded,
    faults,
    causes,
    requests: server.requests,
    httpBytes: server.httpBytes,
    mostErases: fleet.reduce((most, { journalErases }) => Math.max(most, journalErases), 0),
  };
}

/** Two of every five devices share a home. */
function numbersByHome(count: number): number[][] {
  const homes: number[][] = [];
  for (let number = 0; number < count; number++) {
    if (number % 5 === 4) homes.at(-1)?.push(number);
    else homes.push([number]);
  }
  return homes;
}

function planFor(
  number: number,
  { faults, heartbeatsOnly }: FleetOptions,
  random: SeededRandom,
): Omit<DevicePlan, "updateKey"> {
  const probes: Record<number, DevicePlan["probe"]> = {
    1: { property: "batteryVoltage", intervalS: 900 },
    2: { property: "batteryVoltage", intervalS: 300, upload: "fixed-interval" },
  };
  const types: Record<number, string> = { 3: "DSMR-P1-gateway", 4: "CO2-meter-SCD4x" };
  const kind = heartbeatsOnly ? 0 : number % 25;
  return {
    number,
    deviceType: types[kind] ?? "Generic-Test",
    // A full-sized journal would never overflow.
    journalBytes: faults && number % 5 === 2 ? SMALL_JOURNAL_BYTES : TWOMES_PARTITIONS[4].size,
    crystalPpm: faults ? random.between(-WORST_CRYSTAL_PPM, WORST_CRYSTAL_PPM) : 0,
    startTicksMs: faults ? random.uint32() | 0 : 0,
    probe: probes[kind],
  };
}

async function install(devices: readonly FleetDevice[], pseudonym: number, server: FleetServer, random: SeededRandom) {
  for (const device of devices) {
    const { name, deviceType, activationToken } = device.identity;
    await server
      .adminAt(START_UNIX_MS)
      .registerDevice({ name, device_type: deviceType, activation_token: activationToken });
    device.observer.stays.push({ pseudonym, fromMs: START_UNIX_MS, toMs: Number.POSITIVE_INFINITY });
    device.clock.schedule(random.below(INSTALL_SPREAD_MS), () => device.setTrouble("inTransit", false));
  }
  await server.addHome(
    devices.map(({ identity }) => identity),
    pseudonym,
    START_UNIX_MS,
  );
}

function startFaults(
  calendar: FaultCalendar,
  clock: FleetClock,
  server: FleetServer,
  homes: HomeFaults[],
  fleet: FleetDevice[],
): void {
  for (const home of homes) home.start();
  calendar.repeat("blackouts", (lastsMs) =>
    clock.inAllHomes(() => {
      for (const home of homes) home.cutPower("blackout", lastsMs);
    }),
  );
  calendar.toggle("serverRestarts", (isDown) =>
    clock.inAllHomes(() => {
      for (const home of homes) home.setTrouble("serverDown", isDown);
      return isDown ? server.stop() : server.start();
    }),
  );
  calendar.toggle("wrongServerClocks", (isWrong) =>
    clock.inAllHomes(() => {
      // A board that has never known the time believes the server.
      if (isWrong && fleet.some(({ observer }) => observer.deliveredAtMs.length < DELIVERIES_THAT_SET_A_CLOCK)) {
        calendar.counts.wrongServerClocks--;
        return;
      }
      server.clockErrorMs = isWrong ? calendar.random.pick(SERVER_CLOCK_ERRORS_MS) : 0;
      for (const home of homes) home.setNtp({ isNeeded: isWrong });
    }),
  );
}

/** Unplugs each device once it has delivered all that it had. Gives how many never got there. */
async function drain(fleet: readonly FleetDevice[], clock: FleetClock): Promise<number> {
  const busy = new Set(fleet);
  for (const device of fleet) {
    const unplugIfEmpty = (): void => {
      device.command("status");
      if (device.observer.pending === 0 && busy.delete(device)) device.setTrouble("powerCut", true);
    };
    // A sample may arrive during every upload, so a device that has shown that it uploads is asked for the rest.
    device.board.onSerialLine((line) => {
      if (!line.startsWith('{"event":"uploaded"')) return;
      device.clock.schedule(0, () => {
        unplugIfEmpty();
        device.command("upload");
      });
    });
  }
  for (let waitedMs = 0; busy.size > 0 && waitedMs < DRAIN_LIMIT_MS; waitedMs += HOUR) await clock.advance(HOUR);
  for (const device of busy) device.setTrouble("powerCut", true);
  return busy.size;
}

function check(fleet: readonly FleetDevice[], db: string) {
  const checker = new Checker();
  const hash = createHash("sha256");
  for (const { observer, troubles } of fleet) {
    const json = storedJson(db, observer.subject.device);
    hash.update(json);
    checker.check(observer.toLedger(troubles.obstacles), JSON.parse(json));
  }
  return { ...checker.verdict, medianWindowS: checker.medianWindowS, fingerprint: hash.digest("hex").slice(0, 16) };
}
