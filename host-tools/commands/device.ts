import type { Command } from "commander";
import { defineAction } from "../cli/command.js";
import { adminCommand, pseudonym } from "../cli/options.js";

const devices = () => import("../device/devices.js");

export function addDeviceCommands(device: Command): void {
  const list = adminCommand(device, "list", "show each device's home and health, quiet ones first")
    .option("--overdue", "only the devices that have gone quiet")
    .option("--pseudonym <number>", "only this home's devices", pseudonym);
  defineAction(list, async () => (await devices()).listDevices);

  const show = adminCommand(device, "show", "show one device's health, and the likely cause if it is quiet");
  defineAction(show.argument("<name>"), async () => (await import("../device/show-device.js")).showDevice);

  const unlink = adminCommand(device, "unlink", "take a device out of its home, so that another can link it")
    .argument("<name>")
    .option("--left-at <time>", "when it left the home, if that was earlier, such as 2026-03-01T14:00+01:00");
  defineAction(unlink, async () => (await devices()).unlinkDevice);
}
