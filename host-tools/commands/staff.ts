import { type Command, Option } from "commander";
import { ROLES } from "../../protocol/api/staff.js";
import { defineAction } from "../cli/command.js";
import { adminCommand } from "../cli/options.js";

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
}
