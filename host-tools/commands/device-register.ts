import type { Command } from "commander";
import { apiOption, defineAction } from "../cli/command.js";
import { replaceOption } from "../flash/command-options.js";
import { labOption } from "../flash/lab-option.js";

export function addDeviceRegisterCommand(device: Command): void {
  const register = device
    .command("register")
    .description("register devices from the lab's record")
    .argument("[names...]", "by default, all that this server does not know yet")
    .addOption(apiOption())
    .addOption(replaceOption())
    .addOption(labOption());
  defineAction(register, async () => (await import("../device/register.js")).runRegister);
}
