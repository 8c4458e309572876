import { type Command, Option } from "commander";
import { AUDIT_ACTIONS } from "../../protocol/api/staff.js";
import { day } from "../account/day-option.js";
import { defineAction } from "../cli/command.js";
import { adminCommand, deviceName, pseudonym } from "../cli/options.js";

export function addAuditCommand(program: Command): void {
  const audit = adminCommand(program, "audit", "show who did what, and when")
    .option("--staff <name>", "only what this person did")
    .addOption(new Option("--action <action>", "only this kind of entry").choices(AUDIT_ACTIONS))
    .option("--pseudonym <number>", "only what was done to this home", pseudonym)
    .option("--device <name>", "only what was done to this device", deviceName)
    .option("--from <day>", "only from this day (UTC) on", day);
  defineAction(audit, async () => (await import("../staff/audit.js")).showAudit);
}
