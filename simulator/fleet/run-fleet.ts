import { createHash } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SECTOR_BYTES } from "../../protocol/flash/binary.js";
import { TWOMES_PARTITIONS } from "../../protocol/flash/partition-table.js";
import { SeededRandom } from "../random.js";
import { VirtualClock } from "../virtual-clock.js";
import { Checker, type Verdict } from "./checker.js";
import type { FaultCounts } from "./fault-counts.js";
import { DAY, FaultInjector } from "./fault-injector.js";
import { faultyUplink } from "./faulty-uplink.js";
import { FleetServer } from "./fleet-server.js";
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
  /** A new SQLite file, which is kept. By default a temporary one. */
  readonly db?: string;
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
  const folder = await mkdtemp(join(tmpdir(), "twomes-fleet-"));
  const clock = new VirtualClock(START_UNIX_MS);
  const server = new FleetServer(options.db ?? join(folder, "fleet.db"), clock.nowMs);
  try {
    await server.start();
    return await simulate(options, clock, server);
  } finally {
    await server.stop();
    await rm(folder, { recursive: true, force: true });
  }
}

async function simulate(options: FleetOptions, clock: VirtualClock, server: FleetServer): Promise<FleetReport> {
  const { devices, days, seed, onPowerCut } = options;
  const random = new SeededRandom(seed);
  const faults = new FaultInjector({ clock, server, random: random.fork(), runMs: days * DAY, onPowerCut });
  const households: Household[] = [];
  for (let number = 0; number < devices; number++) {
    const household = new Household(clock, random.fork(), planFor(number, options, random));
    household.home.uplink = faultyUplink(household, server, faults, random.fork());
    await server.enrol(household.identity, FIRST_PSEUDONYM + number);
    clock.schedule(random.below(INSTALL_SPREAD_MS), () => household.powerOn());
    households.push(household);
  }
  if (options.faults) faults.start(households);
  for (let day = 1; day <= days; day++) {
    await clock.advance(DAY);
    options.onDay?.(day);
  }
  const stuck = await drain(households, clock);
  await server.stop();
  return {
    devices,
    days,
    seed,
    ...check(households, server),
    offBeat: households.reduce((sum, { observer }) => sum + observer.offBeat, 0),
    stuck,
    faults: faults.counts,
    requests: server.requests,
    httpBytes: server.httpBytes,
    mostErases: households.reduce((most, { journalErases }) => Math.max(most, journalErases), 0),
  };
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

/** Switches each device off once it has nothing left to send. Gives the number that never got there. */
async function drain(households: readonly Household[], clock: VirtualClock): Promise<number> {
  const switchOffIfEmpty = (household: Household): void => {
    household.command("status");
    if (household.observer.pending === 0) household.powerOff();
  };
  for (const household of households) {
    // A sample may arrive during every upload, so a device that has shown that it uploads is asked for the rest.
    household.board.onSerialLine((line) => {
      if (!line.startsWith('{"event":"uploaded"')) return;
      clock.schedule(0, () => {
        switchOffIfEmpty(household);
        household.command("upload");
      });
    });
  }
  const holding = (): Household[] => households.filter((household) => household.isPowered);
  for (let waitedMs = 0; holding().length && waitedMs < DRAIN_LIMIT_MS; waitedMs += DRAIN_POLL_MS) {
    await clock.advance(DRAIN_POLL_MS);
    holding().forEach(switchOffIfEmpty);
  }
  const stuck = holding();
  for (const household of stuck) household.powerOff();
  return stuck.length;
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
