import type { Command } from "commander";
import { defineAction } from "../cli/command.js";
import { addLinkOptions, addWriteOptions } from "../flash/command-options.js";
import type { FlashFlags } from "../flash/run-flash.js";

export function addNvsCommands(program: Command): void {
  const nvs = program.command("nvs").description("the settings that a board keeps");
  const read = nvs
    .command("read")
    .description("print every entry of an NVS image or of a board, secrets included")
    .argument("[file]", "an NVS image, or a copy of a whole flash chip")
    .option("--port <port>", "a serial port or rfc2217://host:port");
  defineAction(addLinkOptions(read), async () => (await import("../nvs/nvs-read.js")).runNvsRead);

  const write = nvs
    .command("write")
    .description("write identity and settings to a board, and leave its firmware alone");
  defineAction<FlashFlags>(addWriteOptions(write), async () => {
    const { runFlash } = await import("../flash/run-flash.js");
    return (flags, output) => runFlash({ ...flags, keepFirmware: true }, output);
  });
}
