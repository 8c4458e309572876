import type { Command } from "commander";
import { defineAction } from "../cli/command.js";
import { adminCommand, databaseOption } from "../cli/options.js";

const backups = () => import("../backup/backups.js");

export function addBackupCommands(program: Command): void {
  const backup = adminCommand(program, "backup", "save a running server's whole database as an SQLite file");
  defineAction(backup.argument("<file>"), async () => (await backups()).backUp);

  const restore = program
    .command("restore")
    .description("copy a backup into a new database, SQLite or PostgreSQL")
    .argument("<file>")
    .addOption(databaseOption("a new SQLite file, or an empty database's postgres:// URL").makeOptionMandatory());
  defineAction(restore, async () => (await backups()).restore);
}
