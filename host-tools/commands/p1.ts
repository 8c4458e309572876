import type { Command } from "commander";
import { defineAction, wholeNumber } from "../cli/command.js";

export function addP1Commands(program: Command): void {
  const read = program
    .command("p1")
    .description("the P1 port of a smart meter")
    .command("read")
    .description("show what a device would take from a capture, or from a meter on a P1 cable")
    .argument("[file]", "a capture of the meter's telegrams")
    .option("--port <port>", "the cable's serial port, or rfc2217://host:port")
    .option("--count <n>", "how many telegrams to take from the port; 0 goes on until Ctrl-C", wholeNumber(0), 2);
  defineAction(read, async () => (await import("../p1/p1-read.js")).runP1Read);
}
