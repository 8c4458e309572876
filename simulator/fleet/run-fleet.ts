import { createHash } from "node:crypto";
import { SECTOR_BYTES } from "../../flash-formats/binary.js";
import { TWOMES_PARTITIONS } from "../../flash-formats/partition-table.js";
import { SeededRandom } from "../random.js";
import { Checker, type Verdict } from "./checker.js";
import { DAY, FaultCalendar } from "./fault-calendar.js";
import { type FaultCounts, noFaults } from "./fault-counts.js";
import { faultyUplink } from "./faulty-uplink.js";
import { FleetClock } from "./fleet-clock.js";
import { FleetServer } from "./fleet-server.js";
import { HomeFaults } from "./home-faults.js";
import { Household, type HouseholdPlan } from "./household.js";
import { storedRowsJson } from "./stored-rows.js";

const START_UNIX_MS = Date.UTC(2025, 9, 1);
const FIRST_PSEUDONYM = 800_000;
const INSTALL_SPREAD_MS = 600_000;
const SMALL_JOURNAL_BYTES = 4 * SECTOR_BYTES;
const WORST_CRYSTAL_PPM = 50;
/** How long the devices get, after the last fault, to start delivering by themselves. */
const DRAIN_LIMIT_MS = DAY / 2;
const DRAIN_POLL_MS = 60_000;

export interface FleetOptions {
  readonly devices: number;
  readonly days: number;
  readonly seed: number;
  readonly faults?: boolean;
  /** A new SQLite file, which is kept. */
  readonly db: string;
  /** By default some devices have a second sensor. */
  readonly heartbeatsOnly?: boolean;
  readonly onDay?: (day: number) => void;
  /** Called while a home is without power. */
  readonly onPowerCut?: (household: Household) => void;
}

export interface FleetReport extends Verdict {
  readonly devices: number;
  readonly days: number;
  readonly seed: number;
  /** Heartbeats that were not taken 600 s after the last, by the board's own crystal. */
  readonly offBeat: number;
  /** Devices that still held samples half a day after the last fault. */
  readonly stuck: number;
  readonly faults: FaultCounts;
  /** That reached the server. */
  readonly requests: number;
  /** Headers and bodies in both directions, without TCP and TLS. */
  readonly httpBytes: number;
  /** Of the most worn sector of any journal. */
  readonly mostErases: number;
  /** Of every stored row. A seed gives the same one each time. */
  readonly fingerprint: string;
}

export function isFlawless({ lost, duplicated, misdated, invented, offBeat, stuck }: FleetReport): boolean {
  return lost + duplicated + misdated + invented + offBeat + stuck === 0;
}

/** Runs the real firmware core on many boards against the real server, and checks the database afterwards. */
export async function runFleet(options: FleetOptions): Promise<FleetReport> {
  const server = new FleetServer(options.db, START_UNIX_MS);
  try {
    await server.start();
    return await simulate(options, server);
  } finally {
    await server.stop();
  }
}

async function simulate(options: FleetOptions, server: FleetServer): Promise<FleetReport> {
  const { devices, days, seed, onPowerCut } = options;
  const clock = new FleetClock(START_UNIX_MS);
  const random = new SeededRandom(seed);
  const faults = noFaults();
  const faultyMs = options.faults ? days * DAY : 0;
  const households: Household[] = [];
  const homeFaults: HomeFaults[] = [];
  for (let number = 0; number < devices; number++) {
    const household = new Household(clock.addHomeClock(), random.fork(), planFor(number, options, random));
    const calendar = new FaultCalendar(household.clock, random.fork(), faultyMs, faults);
    household.home.uplink = faultyUplink(household, server, calendar, random.fork());
    await server.enrol(household.identity, FIRST_PSEUDONYM + number);
    household.clock.schedule(random.below(INSTALL_SPREAD_MS), () => household.powerOn());
    households.push(household);
    homeFaults.push(new HomeFaults({ household, calendar, server, onPowerCut }));
  }
  if (options.faults) startFaults(new FaultCalendar(clock, random.fork(), faultyMs, faults), clock, server, homeFaults);
  for (let day = 1; day <= days; day++) {
    await clock.advance(DAY);
    options.onDay?.(day);
  }
  const stuck = (await Promise.all(households.map(drain))).filter((isEmpty) => !isEmpty).length;
  await server.stop();
  return {
    devices,
    days,
    seed,
    ...check(households, server),
    offBeat: households.reduce((sum, { observer }) => sum + observer.offBeat, 0),
    stuck,
    faults,
    requests: server.requests,
    httpBytes: server.httpBytes,
    mostErases: households.reduce((most, { journalErases }) => Math.max(most, journalErases), 0),
  };
}

function startFaults(calendar: FaultCalendar, clock: FleetClock, server: FleetServer, homes: HomeFaults[]): void {
  for (const home of homes) home.start();
  calendar.repeat("blackouts", (lastsMs) =>
    clock.inAllHomes(() => {
      for (const home of homes) home.cutPower(lastsMs);
    }),
  );
  calendar.toggle("serverRestarts", (isDown) => clock.inAllHomes(() => (isDown ? server.stop() : server.start())));
}

function planFor(number: number, { faults, heartbeatsOnly }: FleetOptions, random: SeededRandom): HouseholdPlan {
  const probes: Record<number, HouseholdPlan["probe"]> = {
    1: { property: "batteryVoltage", intervalS: 900 },
    2: { property: "batteryVoltage", intervalS: 300, upload: "fixed-interval" },
  };
  return {
    number,
    // A full-sized journal would never overflow.
    journalBytes: faults && number % 5 === 2 ? SMALL_JOURNAL_BYTES : TWOMES_PARTITIONS[4].size,
    crystalPpm: faults ? random.between(-WORST_CRYSTAL_PPM, WORST_CRYSTAL_PPM) : 0,
    startTicksMs: faults ? random.uint32() | 0 : 0,
    probe: heartbeatsOnly ? undefined : probes[number % 16],
  };
}

/** Switches the device off once it has nothing left to send. Gives false if it never got there. */
async function drain(household: Household): Promise<boolean> {
  const { board, clock, observer } = household;
  const switchOffIfEmpty = (): void => {
    household.command("status");
    if (observer.pending === 0) household.powerOff();
  };
  // A sample may arrive during every upload, so a device that has shown that it uploads is asked for the rest.
  board.onSerialLine((line) => {
    if (!line.startsWith('{"event":"uploaded"')) return;
    clock.schedule(0, () => {
      switchOffIfEmpty();
      household.command("upload");
    });
  });
  for (let waitedMs = 0; household.isPowered && waitedMs < DRAIN_LIMIT_MS; waitedMs += DRAIN_POLL_MS) {
    await clock.advance(DRAIN_POLL_MS);
    switchOffIfEmpty();
  }
  const isEmpty = !household.isPowered;
  household.powerOff();
  return isEmpty;
}

function check(households: readonly Household[], server: FleetServer): Verdict & { fingerprint: string } {
  const checker = new Checker();
  const hash = createHash("sha256");
  for (const { observer } of households) {
    const json = storedRowsJson(server.db, observer.subject.device);
    hash.update(json);
    checker.check(observer.toLedger(), JSON.parse(json));
  }
  return { ...checker.verdict, fingerprint: hash.digest("hex").slice(0, 16) };
}
