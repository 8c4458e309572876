import type { Command } from "commander";
import { defineAction } from "../cli/command.js";

export function addIdentifyCommand(program: Command): void {
  const identify = program
    .command("identify")
    .description("name a plugged-in board and blink its LED, so that the right sticker goes on it")
    .option("--port <port>", "a serial port or rfc2217://host:port (default: the one attached board)");
  defineAction(identify, async () => (await import("../identify/identify-board.js")).runIdentify);
}
