import { type Command, Option } from "commander";
import { defineAction } from "../cli/command.js";
import { adminCommand, listOf, pseudonym } from "../cli/options.js";

export function addExportCommand(program: Command): void {
  const command = adminCommand(program, "export", "write measurements as CSV or JSON Lines")
    .addOption(new Option("--format <format>", "by default csv").choices(["csv", "jsonl"]))
    .option("--pseudonym <numbers>", "only these homes; repeat it, or use commas", listOf(pseudonym))
    .option("--device <names>", "only these devices", listOf(String))
    .option("--property <names>", "only these properties", listOf(String))
    .option("--from <time>", "a date such as 2026-01-15, or an ISO 8601 time")
    .option("--to <time>", "not included: --to 2026-02-01 ends with 31 January")
    .addOption(new Option("--zone <zone>", "of the times, in and out").choices(["utc", "home"]).default("utc"))
    .option("--excel", "start the CSV with a byte-order mark, so that Excel shows °C")
    .option("-o, --output <file>", "by default, standard output");
  defineAction(command, async () => (await import("../export/export.js")).exportMeasurements);
}
