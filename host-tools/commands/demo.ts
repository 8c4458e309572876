import type { Command } from "commander";
import { defineAction } from "../cli/command.js";

export function addDemoCommand(program: Command): void {
  const demo = program
    .command("demo")
    .description("take a virtual meter reader and CO₂ meter from blank to a day of stored measurements")
    .option("--keep", "leave it all running until Ctrl-C, with a third board to try the installer on");
  defineAction(demo, async () => (await import("../demo/demo.js")).runDemo);
}
