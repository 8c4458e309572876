import { type Command, InvalidArgumentError, Option } from "commander";
import { CHIP_NAMES } from "../../flash-formats/chips.js";
import { DEFAULT_FIRMWARE_FOLDER } from "../../flash-formats/firmware-folder.js";
import { defineAction } from "../cli/command.js";

/** An app image has room for 31 bytes. */
function firmwareVersion(text: string): string {
  if (/^[\w.+-]{1,31}$/.test(text)) return text;
  throw new InvalidArgumentError("Give up to 31 letters, digits, dots and dashes.");
}

export function addBuildCommand(program: Command): void {
  const command = program
    .command("build")
    .description("build the firmware with the installed Moddable SDK")
    .addOption(new Option("--target <chip>", "the chip").choices(CHIP_NAMES).default("esp32"))
    .option("--check", "only type-check, compile, preload and link the JavaScript, which needs no ESP-IDF")
    .option("--sensors <file>", "a TypeScript file whose default export is your sensors")
    .option("--manifest <file>", "a Moddable manifest with their drivers (default: manifest.json beside that file)")
    .option("--out <folder>", "where the firmware goes", DEFAULT_FIRMWARE_FOLDER)
    .option("--firmware-version <text>", "the version that devices report (default: that of twomes)", firmwareVersion)
    .option("--verbose", "show all that ESP-IDF prints");
  defineAction(command, async () => (await import("../build/build.js")).build);
}
