// The reliability figures of docs/internals/benchmarks.md. Run `npm run bench -- fleet`, or name parts: costs seeds year.
import { spawnSync } from "node:child_process";
import { Journal } from "../device/core/journal/journal.js";
import { encodeValue } from "../device/core/journal/value-codec.js";
import { TWOMES_PARTITIONS } from "../flash-formats/partition-table.js";
import { runFleetAndCleanUp } from "../host-tools/sim/fleet-run.js";
import { type FleetReport, flawsOf, isFlawless } from "../simulator/fleet/run-fleet.js";
import { NorFlash } from "../simulator/nor-flash.js";
import { meterDaysHeld } from "../test/device/core/support/meter-days.js";

const JOURNAL_BYTES = TWOMES_PARTITIONS[4].size;
const SHORT_SEEDS = 100;

/** Fills a journal until it first overflows, at which moment it holds the least that it ever will. */
function samplesHeld(property: string, intervalS: number, valueAt: (count: number) => string): number {
  const journal = new Journal(new NorFlash(JOURNAL_BYTES));
  const channel = { property, fixedIntervalS: 0 };
  for (let count = 1; !journal.overflowCount; count++) {
    journal.append(channel, count * intervalS, encodeValue(valueAt(count)));
  }
  return journal.pendingCount;
}

async function costs(): Promise<void> {
  const capacity = (held: number, intervalS: number) => ({
    "bytes per sample": Number((JOURNAL_BYTES / held).toFixed(2)),
    samples: held,
    days: Math.floor((held * intervalS) / 86_400),
  });
  const temperatures = samplesHeld("roomTemp", 300, () => "20.15");
  console.table({
    "heartbeat every 600 s": capacity(samplesHeld("heartbeat", 600, String), 600),
    "20.15 every 300 s": capacity(temperatures, 300),
  });
  console.table({ "days of a smart meter every 300 s, with heartbeats": Math.floor(meterDaysHeld(JOURNAL_BYTES)) });
  const year = await runFleetAndCleanUp({ devices: 1, days: 365, seed: 1, heartbeatsOnly: true });
  console.table({
    "erases of the most worn sector, per year": year.mostErases,
    "requests per day": Number((year.requests / year.days).toFixed(1)),
    "HTTP bytes per day, both ways": Math.round(year.httpBytes / year.days),
  });
}

async function seeds(): Promise<void> {
  const reports: FleetReport[] = [];
  for (let seed = 1; seed <= SHORT_SEEDS; seed++) {
    reports.push(await runFleetAndCleanUp({ devices: 5, days: 7, seed, faults: true }));
    if (seed % 20 === 0) console.error(`Seed ${seed} of ${SHORT_SEEDS}`);
  }
  summarize(reports);
}

/** By the built command, as the server's thread cannot start from source. */
function year(): void {
  const command = "dist/host-tools/bin/twomes.js sim fleet --devices 100 --days 365 --seed 1 --faults";
  if (spawnSync(process.execPath, command.split(" "), { stdio: "inherit" }).status !== 0) process.exitCode = 1;
}

function summarize(reports: FleetReport[]): void {
  const totals: Record<string, number> = {};
  for (const report of reports) {
    const { sampled, stored, bounded, requests, excused, faults } = report;
    const causes = Object.entries(report.causes).flatMap(([cause, { named, right }]): [string, number][] => [
      [`${cause} named`, named],
      [`${cause} right`, right],
    ]);
    const counts = { sampled, stored, bounded, ...flawsOf(report), requests, ...excused, ...faults };
    for (const [name, count] of [...Object.entries(counts), ...causes]) totals[name] = (totals[name] ?? 0) + count;
    if (isFlawless(report)) continue;
    console.log(`Seed ${report.seed} FAILED`, flawsOf(report), report.examples);
    process.exitCode = 1;
  }
  console.table(totals);
}

const wanted = process.argv.slice(2);
for (const [name, part] of Object.entries({ costs, seeds, year })) {
  if (wanted.length && !wanted.includes(name)) continue;
  const startMs = performance.now();
  await part();
  console.log(`${name}: ${((performance.now() - startMs) / 1000).toFixed(0)} s`);
}
