import { type Command, Option } from "commander";
import { LANGUAGES } from "../../protocol/api/manuals.js";
import { defineAction } from "../cli/command.js";
import { adminCommand, webUrl } from "../cli/options.js";

const types = () => import("../device/device-types.js");

export function addDeviceTypeCommands(device: Command): void {
  const type = device.command("type").description("device types, with their properties and manuals");
  defineAction(adminCommand(type, "list", "list the device types"), async () => (await types()).listDeviceTypes);

  const add = adminCommand(type, "add", "add a device type, or add properties to one")
    .argument("<name>")
    .option("--display-name <text>", "what residents see; by default the name")
    .option("--display-name-nl <text>", "what residents who read Dutch see instead")
    .option("--display-name-en <text>", "what residents who read English see instead")
    .option("--manual-url <url>", "a manual on another site; a new type needs this or --hosted-manual", webUrl)
    .addOption(
      new Option("--hosted-manual", "this server hosts the manual: see `device type manual`").conflicts("manualUrl"),
    )
    .option("--property <name[:unit]>", "such as roomTemp:°C; repeat it, or put commas between them", repeated);
  defineAction(add, async () => (await types()).addDeviceType);

  const manual = adminCommand(type, "manual", "give a device type a manual of your own, which the installer shows")
    .argument("<name>")
    .argument("[files...]", "Markdown, one file for each language, with its pictures beside it")
    .addOption(
      new Option("--language <code>", "by default from the file's name, as in manual.nl.md").choices(LANGUAGES),
    )
    .option("--remove", "go back to the shipped manual, or to the type's --manual-url");
  defineAction(manual, async () => (await import("../device/type-manual.js")).replaceManual);
}

function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text.trim()];
}
