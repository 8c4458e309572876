import { type Command, Option } from "commander";
import { AUDIT_ACTIONS, ROLES } from "../../protocol/api/staff.js";
import { day } from "../account/day-option.js";
import { defineAction } from "../cli/command.js";
import { adminCommand, deviceName, pseudonym } from "../cli/options.js";

const members = () => import("../staff/staff.js");

export function addStaffCommands(program: Command): void {
  const staff = program.command("staff").description("the people who may use the server");

  const add = adminCommand(staff, "add", "give someone a token of their own")
    .argument("<name>")
    .addOption(new Option("--role <role>", "what they may do").choices(ROLES).makeOptionMandatory());
  defineAction(add, async () => (await members()).addStaff);

  defineAction(adminCommand(staff, "list", "list the staff"), async () => (await members()).listStaff);

  const remove = adminCommand(staff, "remove", "end someone's token at once").argument("<name>");
  defineAction(remove, async () => (await members()).removeStaff);

  const audit = adminCommand(program, "audit", "show who did what, and when")
    .option("--staff <name>", "only what this person did")
    .addOption(new Option("--action <action>", "only this kind of entry").choices(AUDIT_ACTIONS))
    .option("--pseudonym <number>", "only what was done to this home", pseudonym)
    .option("--device <name>", "only what was done to this device", deviceName)
    .option("--from <day>", "only from this day (UTC) on", day);
  defineAction(audit, async () => (await import("../staff/audit.js")).showAudit);
}
