import type { Command } from "commander";
export function addFlashCommands(_groups: { program: Command; device: Command }): void {}
