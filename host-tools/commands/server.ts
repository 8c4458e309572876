import type { Command } from "commander";
export function addServerCommands(_groups: { program: Command; account: Command; device: Command }): void {}
