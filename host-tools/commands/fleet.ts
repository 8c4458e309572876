import type { Command } from "commander";
export function addFleetCommand(_sim: Command): void {}
