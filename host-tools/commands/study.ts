import type { Command } from "commander";
export function addAccountImportCommand(_account: Command): void {}
export function addLabelsCommand(_program: Command): void {}
