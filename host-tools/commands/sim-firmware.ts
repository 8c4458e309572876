import { type Command, InvalidArgumentError, Option } from "commander";
import { CHIP_NAMES } from "../../flash-formats/chips.js";
import { STAND_IN_FAULTS } from "../../flash-formats/stand-in-fault.js";
import { defineAction } from "../cli/command.js";

function version(text: string): string {
  if (/^[!-~]{1,31}$/.test(text)) return text;
  throw new InvalidArgumentError("An image has room for 1 to 31 ASCII characters, without spaces.");
}

export function addSimFirmwareCommand(sim: Command): void {
  const firmware = sim
    .command("firmware")
    .description("make a stand-in firmware folder, to flash or publish to virtual boards")
    .requiredOption("--firmware-version <version>", "the version that a board with it reports", version)
    .requiredOption("--out <dir>", "the folder to write")
    .addOption(new Option("--fault <fault>", "what is wrong with it").choices(STAND_IN_FAULTS))
    .addOption(new Option("--chip <chip>", "the chip that it is for").choices(CHIP_NAMES).default("esp32"));
  defineAction(firmware, async () => (await import("../sim/make-firmware.js")).makeFirmware);
}
