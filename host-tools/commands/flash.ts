import type { Command } from "commander";
import { apiOption, defineAction } from "../cli/command.js";
import type { FlashFlags } from "../flash/actions/flash.js";
import { addLinkOptions, addWriteOptions, replaceOption } from "../flash/command-options.js";
import { labOption } from "../flash/lab-option.js";

export function addFlashCommands({ program, device }: { program: Command; device: Command }): void {
  const flash = program
    .command("flash")
    .description("write firmware and identity to a board, register it and print its sticker")
    .option(
      "--firmware <dir>",
      "a firmware folder or merged image (default: ./firmware; a stand-in on a virtual board)",
    )
    .option("--discard-journal", "give up a journal that the new firmware keeps elsewhere");
  defineAction<FlashFlags>(addWriteOptions(flash), async () => {
    const { runFlash } = await import("../flash/actions/flash.js");
    return (flags, output) => runFlash(flags, output);
  });

  const nvs = program.command("nvs").description("the settings that a board keeps");
  const read = nvs
    .command("read")
    .description("print every entry of an NVS image or of a board, secrets included")
    .argument("[file]", "an NVS image, or a copy of a whole flash chip")
    .option("--port <port>", "a serial port or rfc2217://host:port");
  defineAction(addLinkOptions(read), async () => (await import("../flash/actions/nvs-read.js")).runNvsRead);

  const write = nvs
    .command("write")
    .description("write identity and settings to a board, and leave its firmware alone");
  defineAction<FlashFlags>(addWriteOptions(write), async () => {
    const { runFlash } = await import("../flash/actions/flash.js");
    return (flags, output) => runFlash({ ...flags, keepFirmware: true }, output);
  });

  const register = device
    .command("register")
    .description("register devices from the lab's record")
    .argument("[names...]", "by default, all that this server does not know yet")
    .addOption(apiOption())
    .addOption(replaceOption())
    .addOption(labOption());
  defineAction(register, async () => (await import("../flash/actions/register.js")).runRegister);
}
