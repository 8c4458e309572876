import type { Command } from "commander";
import { defineAction } from "../cli/command.js";
import { databaseOption } from "../cli/options.js";

export function addRestoreCommand(program: Command): void {
  const restore = program
    .command("restore")
    .description("copy a backup into a new database, SQLite or PostgreSQL")
    .argument("<file>")
    .addOption(databaseOption("a new SQLite file, or an empty database's postgres:// URL").makeOptionMandatory());
  defineAction(restore, async () => (await import("../backup/backups.js")).restore);
}
