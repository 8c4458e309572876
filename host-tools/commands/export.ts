import { type Command, Option } from "commander";
import { DEFAULT_INTERVAL, EXPORT_FORMATS } from "../../protocol/api/export.js";
import { defineAction } from "../cli/command.js";
import { adminCommand, deviceName, listOf, pseudonym } from "../cli/options.js";

export function addExportCommand(program: Command): void {
  const table = (flag: string, description: string): Option => {
    const option = new Option(flag, description);
    return option.conflicts(["wide", "homes", "undated", "setAside"].filter((name) => name !== option.attributeName()));
  };
  const command = adminCommand(program, "export", "write measurements as CSV, JSON Lines, an Excel workbook or Parquet")
    .addOption(new Option("--format <format>", "by default that of the file's name, or csv").choices(EXPORT_FORMATS))
    .addOption(table("--wide", "a row for each home and interval, a column for each property; counters become use"))
    .option("--every <interval>", `the interval of --wide, such as 1h or 1d; by default ${DEFAULT_INTERVAL}`)
    .option(
      "--counter <names>",
      "more properties that only rise, for --wide; the smart meter's are known",
      listOf(String),
    )
    .addOption(table("--homes", "each home's coarse location and time zone, and its devices with their stays"))
    .addOption(table("--undated", "samples that are known only to a window of time"))
    .addOption(table("--set-aside", "values that came with an impossible time"))
    .option("--pseudonym <numbers>", "only these homes; repeat it, or use commas", listOf(pseudonym))
    .option("--device <names>", "only these devices", listOf(deviceName))
    .option("--property <names>", "only these properties", listOf(String))
    .option("--from <time>", "a date such as 2026-01-15, or an ISO 8601 time")
    .option("--to <time>", "not included: --to 2026-02-01 ends with 31 January")
    .addOption(new Option("--zone <zone>", "of the times, in and out").choices(["utc", "home"]).default("utc"))
    .option("--excel", "start the CSV with a byte-order mark, for °C; Excel may still misread numbers, so prefer xlsx")
    .option("-o, --output <file>", "by default, standard output");
  defineAction(command, async () => (await import("../export/export.js")).exportMeasurements);
}
