import type { Command } from "commander";
import { defineAction } from "../cli/command.js";
import { adminCommand } from "../cli/options.js";

export function addBackupCommand(program: Command): void {
  const backup = adminCommand(program, "backup", "save a running server's whole database as an SQLite file");
  defineAction(backup.argument("<file>"), async () => (await import("../backup/backups.js")).backUp);
}
