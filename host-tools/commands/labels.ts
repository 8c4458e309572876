import { type Command, InvalidArgumentError, Option } from "commander";
import { apiOption, defineAction, wholeNumber } from "../cli/command.js";
import { labOption } from "../flash/lab-option.js";
import { DEFAULT_STOCK, describeKnownStock } from "../labels/stock.js";
import { addTableOptions } from "../tables/column-options.js";

function rightAndDown(text: string): [number, number] {
  const [, right, down] = /^([+-]?\d\d?(?:\.\d+)?), ?([+-]?\d\d?(?:\.\d+)?)$/.exec(text) ?? [];
  if (!right || !down) throw new InvalidArgumentError("Give millimetres to the right and down, as in 1.5,-1.");
  return [Number(right), Number(down)];
}

export function addLabelsCommand(program: Command): void {
  const command = program
    .command("labels")
    .description("print stickers, box labels, box cards and packing lists; it needs no server")
    .argument("[names...]", "print only these devices, or with --sets only these pseudonyms")
    .addOption(labOption())
    .option("--out <path>", "a .pdf, .svg or .png file, or a folder (default: labels/ in the lab folder)")
    .addOption(new Option("--format <format>", "sheets, or an image for each sticker").choices(["pdf", "svg", "png"]))
    .option("--stock <stock>", "the stickers' label stock, from the list below", DEFAULT_STOCK)
    .option("--start <position>", "the first free label on a part-used sheet, counted along the rows", wholeNumber(1))
    .option("--copies <count>", "how many of each sticker", wholeNumber(1, 100))
    .option("--shift <right,down>", "move the print by so many millimetres", rightAndDown)
    .option("--outlines", "draw each label's edge, for a trial on plain paper")
    .addOption(
      new Option("--type <type>", "print only devices of this type").conflicts(["sets", "qr", "release", "setAside"]),
    )
    .addOption(
      new Option(
        "--qr <text>",
        "print a sticker with this text, of a device that is not in the lab's record",
      ).conflicts(["sets", "release", "setAside"]),
    )
    .option(
      "--sets <file>",
      "assign devices to the pseudonyms in this table, and add box labels, cards and packing lists",
    )
    .option("--study <name>", "the name on the box cards (default: the server's)")
    .option("--helpdesk <text>", "whom the box cards tell a resident to call (default: the server's)")
    .addOption(apiOption())
    .option("--box-stock <stock>", "the box labels' stock (default: L7165, or 5164 with US Letter stickers)")
    .option("--box-start <position>", "as --start, for the box labels", wholeNumber(1))
    .option("--release <names...>", "first free these devices, or all devices of these pseudonyms, for any set")
    .option("--set-aside <names...>", "first take these devices out of their sets, and assign them no more")
    .addHelpText("after", () => `\n${describeKnownStock()}`);
  defineAction(addTableOptions(command), async () => (await import("../labels/labels-command.js")).labelsCommand);
}
