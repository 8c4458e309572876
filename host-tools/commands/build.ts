import { type Command, InvalidArgumentError, Option } from "commander";
import { CHIP_NAMES } from "../../flash-formats/chips.js";
import { DEFAULT_FIRMWARE_FOLDER } from "../../flash-formats/firmware-folder.js";
import { PART_NAMES, type Part } from "../build/parts.js";
import { defineAction } from "../cli/command.js";

/** Those that `esp_wifi_set_country_code` takes. */
const COUNTRIES =
  "01 AT AU BE BG BR CA CH CN CY CZ DE DK EE ES FI FR GB GR HK HR HU IE IN IS IT JP KR LI LT LU LV MT MX NL NO NZ PL PT RO SE SI SK TW US".split(
    " ",
  );

/** An app image has room for 31 bytes. */
function firmwareVersion(text: string): string {
  if (/^[\w.+-]{1,31}$/.test(text)) return text;
  throw new InvalidArgumentError("Give up to 31 letters, digits, dots and dashes.");
}

function addParts(text: string, before: Part[] = []): Part[] {
  const parts = text.split(",").map((name) => PART_NAMES.find((part) => part === name.trim().toLowerCase()));
  if (parts.every((part) => part !== undefined)) return [...before, ...parts];
  throw new InvalidArgumentError(`Give one of ${PART_NAMES.join(", ")}.`);
}

function countryCode(text: string): string {
  const code = text.toUpperCase();
  if (COUNTRIES.includes(code)) return code;
  throw new InvalidArgumentError(`ESP-IDF knows ${COUNTRIES.join(", ")}. The first suits any other country.`);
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
    .option("--without <part>", `leave out ${PART_NAMES.join(", ")} to make room (repeatable)`, addParts)
    .option("--country <code>", "the country whose rules the radio keeps to (default: NL)", countryCode)
    .option("--verbose", "show all that ESP-IDF prints");
  defineAction(command, async () => (await import("../build/build.js")).build);
}
