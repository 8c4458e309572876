import type { Command } from "commander";
import { defineAction } from "../cli/command.js";
import { addWriteOptions } from "../flash/command-options.js";
import type { FlashFlags } from "../flash/run-flash.js";

export function addFlashCommand(program: Command): void {
  const flash = program
    .command("flash")
    .description("write firmware and identity to a board, register it and print its sticker")
    .option(
      "--firmware <dir>",
      "a firmware folder or merged image (default: ./firmware; a stand-in on a virtual board)",
    )
    .option("--discard-journal", "give up a journal that the new firmware keeps elsewhere");
  defineAction<FlashFlags>(addWriteOptions(flash), async () => {
    const { runFlash } = await import("../flash/run-flash.js");
    return (flags, output) => runFlash(flags, output);
  });
}
