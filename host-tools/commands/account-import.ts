import type { Command } from "commander";
import { day } from "../account/day-option.js";
import { apiOption, defineAction } from "../cli/command.js";
import { addTableOptions } from "../tables/column-options.js";

export function addAccountImportCommand(account: Command): void {
  const command = account
    .command("import")
    .description("make the accounts of a whole study, and the helpdesk's list of invitation links")
    .argument("<file>", "CSV, TSV or xlsx: one home a row, with any of pseudonym, latitude, longitude and timezone")
    .addOption(apiOption())
    .option("--out <file>", "the helpdesk's list (default: NAME.invitations.csv beside the file)")
    .option("--last-day <day>", "the last day on which the links work, such as 2026-03-01", day)
    .option("--dry-run", "check the file and show how it is read, without a server");
  defineAction(
    addTableOptions(command),
    async () => (await import("../account/import/import-command.js")).importCommand,
  );
}
