// Options that several commands share.
import { type Command, InvalidArgumentError, Option } from "commander";
import { HIGHEST_PSEUDONYM, LOWEST_PSEUDONYM } from "../../protocol/api/v1.js";
import { apiOption, wholeNumber } from "./command.js";

export const pseudonym = wholeNumber(LOWEST_PSEUDONYM, HIGHEST_PSEUDONYM);

export function adminCommand(parent: Command, name: string, description: string): Command {
  return parent
    .command(name)
    .description(description)
    .addOption(apiOption())
    .addHelpText("after", "\nThe admin token comes from TWOMES_ADMIN_TOKEN.");
}

export function databaseOption(description: string): Option {
  return new Option("--db <file-or-url>", description).env("TWOMES_DB");
}

export function listOf<Item>(parse: (text: string) => Item): (text: string, earlier?: Item[]) => Item[] {
  return (text, earlier = []) => [...earlier, ...text.split(",").map((item) => parse(item.trim()))];
}

export function webUrl(text: string): string {
  if (/^https?:\/\//.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError("Give an address that starts with https:// or http://.");
}

/** A device's full name. Every command takes it in any case, and with or without `TWOMES-`. */
export function deviceName(typed: string): string {
  const name = typed.trim().toUpperCase();
  return /^[0-9A-F]{6}$/.test(name) ? `TWOMES-${name}` : name;
}
