import type { Command } from "commander";
import { defineAction } from "../cli/command.js";
import { adminCommand, pseudonym } from "../cli/options.js";

export function addDeviceConfirmCommand(device: Command): void {
  const confirm = adminCommand(device, "confirm", "name the home of a device that was flagged after a restore")
    .argument("<name>")
    .requiredOption("--pseudonym <number>", "the home that it is in now", pseudonym)
    .option("--since <time>", "when it came there, if it has moved (default: at its first held measurement)");
  defineAction(confirm, async () => (await import("../device/confirm.js")).confirmDevice);
}
