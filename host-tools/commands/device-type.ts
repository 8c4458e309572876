import type { Command } from "commander";
import { defineAction } from "../cli/command.js";
import { adminCommand, webUrl } from "../cli/options.js";

const types = () => import("../device/device-types.js");

export function addDeviceTypeCommands(device: Command): void {
  const type = device.command("type").description("device types and their properties");
  defineAction(adminCommand(type, "list", "list the device types"), async () => (await types()).listDeviceTypes);

  const add = adminCommand(type, "add", "add a device type, or add properties to one")
    .argument("<name>")
    .option("--display-name <text>", "what residents see; by default the name")
    .option("--manual-url <url>", "the installation manual; needed for a new type", webUrl)
    .option("--property <name[:unit]>", "such as roomTemp:°C; repeat it for each", repeated);
  defineAction(add, async () => (await types()).addDeviceType);
}

/** For values that may hold a comma. */
function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text.trim()];
}
