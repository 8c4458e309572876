import type { Command } from "commander";
import { defineAction } from "../cli/command.js";

export function addDemoCommand(program: Command): void {
  const demo = program
    .command("demo")
    .description("take two virtual boards from blank to a day of stored measurements")
    .option("--keep", "leave the server and the boards running, until Ctrl-C");
  defineAction(demo, async () => (await import("../demo/demo.js")).runDemo);
}
