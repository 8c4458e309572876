import type { Command } from "commander";
import { defineAction, wholeNumber } from "../cli/command.js";

export function addFleetCommand(sim: Command): void {
  const fleet = sim
    .command("fleet")
    .description("run many boards against the real server in virtual time, and check that every sample arrived")
    .option("--devices <n>", "how many boards", wholeNumber(1, 10_000), 10)
    .option("--days <d>", "how many days", wholeNumber(1, 3650), 30)
    .option("--seed <s>", "the same seed gives the same run", wholeNumber(0, 2 ** 32 - 1), 1)
    .option("--faults", "inject power cuts, outages, lost answers and more")
    .option("--db <file>", "keep the database, in this new SQLite file");
  defineAction(fleet, async () => (await import("../sim/simulate-fleet.js")).simulateFleet);
}
