import { statSync } from "node:fs";
import { type FleetReport, flawsOf, isFlawless } from "../../simulator/fleet/run-fleet.js";
import { type Output, UsageError } from "../cli/command.js";
import { type FleetRunOptions, runFleetAndCleanUp } from "./fleet-run.js";

const PROGRESS_EVERY_MS = 3000;

export async function simulateFleet(options: FleetRunOptions, output: Output): Promise<void> {
  checkIsNewFile(options.db);
  let shownAtMs = performance.now();
  const onDay = (day: number): void => {
    if (performance.now() - shownAtMs < PROGRESS_EVERY_MS) return;
    shownAtMs = performance.now();
    output.note(`Day ${day} of ${options.days}`);
  };
  const report = await runFleetAndCleanUp({ ...options, onDay });
  output.say(describe(report));
  output.result(report);
  if (!isFlawless(report)) process.exitCode = 1;
}

function checkIsNewFile(db: string | undefined): void {
  if (db !== undefined && (!db || db === ":memory:" || db.includes("://"))) {
    throw new UsageError("--db takes the name of a new SQLite file here. Leave it out for a temporary one.");
  }
  if (db && statSync(db, { throwIfNoEntry: false })?.size) {
    throw new UsageError(`${db} exists, and simulated homes must not mix with real ones. Name a new file.`);
  }
}

function describe(report: FleetReport): string {
  const { sampled, stored, bounded, medianWindowS } = report;
  const { beingWritten, overflow } = report.excused;
  const injected = Object.fromEntries(Object.entries(report.faults).filter(([, count]) => count));
  return [
    `Devices ${report.devices}, days ${report.days}, seed ${report.seed}, fingerprint ${report.fingerprint}`,
    ...section("Faults injected", injected),
    ...section("Samples", { sampled, stored, ofWhichUndated: bounded, medianWindowInSeconds: medianWindowS ?? 0 }),
    ...section("Missing, with an excuse", { beingWritten, overflow }),
    ...describeCauses(report),
    ...section("Must be 0", flawsOf(report)),
    "",
    ...report.examples,
    isFlawless(report)
      ? "Every sample is stored once, with the right time and home, or is excused."
      : "FAILED. The same options repeat this run.",
  ].join("\n");
}

function describeCauses({ causes }: FleetReport): string[] {
  const lines = Object.entries(causes).map(([cause, { named, right }]) => {
    const score = cause === "unknown" ? String(named) : `${right} of ${named}`;
    return `  ${cause.padEnd(30)}${score.padStart(12)}`;
  });
  return lines.length ? ["", "Causes named at the end of each day, and how many were true", ...lines.sort()] : [];
}

function section(title: string, counts: Record<string, number>): string[] {
  const lines = Object.entries(counts).map(([name, count]) => {
    const words = name
      .replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
      .replace(/^(dns|ntp)/, (word) => word.toUpperCase());
    return `  ${words.padEnd(30)}${count.toLocaleString("en").padStart(12)}`;
  });
  return lines.length ? ["", title, ...lines] : [];
}
