import { type Command, InvalidArgumentError } from "commander";
import { defineAction, wholeNumber } from "../cli/command.js";
import { adminCommand, deviceName, listOf } from "../cli/options.js";
import { labOption } from "../flash/lab-option.js";

const updates = () => import("../update/updates.js");
const percent = wholeNumber(1, 100);
const releaseNumber = wholeNumber(1, 2 ** 32 - 1);

/** An unset shell variable must not turn a roll-out to a few devices into one to all. */
function filled(text: string): string {
  if (text) return text;
  throw new InvalidArgumentError("Give names with a comma between them, and leave none empty.");
}

export function addUpdateCommands(program: Command): void {
  const update = program.command("update").description("new firmware, over the air");

  const publish = adminCommand(update, "publish", "sign firmware, and roll it out to the devices that it fits")
    .argument("<dir>", "a firmware folder")
    .option("--type <types>", "only to devices of these types", listOf(filled))
    .option(
      "--device <names>",
      "only to these devices",
      listOf((name) => deviceName(filled(name))),
    )
    .option("--percent <n>", "only to this share of them", percent, 100)
    .option("--without <properties>", "properties that this firmware no longer measures, on purpose", listOf(filled))
    .addOption(labOption());
  defineAction(publish, async () => (await updates()).publishUpdate);

  const raise = adminCommand(update, "raise", "let a running roll-out reach more devices")
    .requiredOption("--percent <n>", "the new share", percent)
    .option("--release <number>", "which one (default: the newest that is running)", releaseNumber);
  defineAction(raise, async () => (await updates()).raiseUpdate);

  const status = adminCommand(update, "status", "show each roll-out's progress and failures, and who runs what");
  status.option("--all", "list every release and every device");
  defineAction(status, async () => (await updates()).showUpdates);

  const stop = adminCommand(update, "stop", "stop the running roll-outs");
  stop.option("--release <number>", "only this one", releaseNumber);
  defineAction(stop, async () => (await updates()).stopUpdate);
}
