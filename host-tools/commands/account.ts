import { type Command, InvalidArgumentError, Option } from "commander";
import { HIGHEST_PSEUDONYM, LOWEST_PSEUDONYM } from "../../protocol/api/v1.js";
import { day } from "../account/day-option.js";
import { defineAction } from "../cli/command.js";
import { adminCommand, deviceName, listOf, pseudonym } from "../cli/options.js";

const accounts = () => import("../account/accounts.js");

export function addAccountCommands(account: Command): void {
  const create = adminCommand(account, "create", "make an account and its invitation link")
    .option("--pseudonym <number>", `${LOWEST_PSEUDONYM} to ${HIGHEST_PSEUDONYM}; by default drawn`, pseudonym)
    .addOption(lastDayOption());
  defineAction(withPlace(create, "by default Europe/Amsterdam"), async () => (await accounts()).createAccount);

  const update = adminCommand(account, "update", "correct a home's location or time zone").argument(
    "<pseudonym>",
    "",
    pseudonym,
  );
  defineAction(withPlace(update, "such as Europe/Brussels"), async () => (await accounts()).updateAccount);

  defineAction(adminCommand(account, "list", "list the accounts"), async () => (await accounts()).listAccounts);

  const invite = adminCommand(account, "invite", "make a new invitation link, which ends the earlier ones")
    .argument("<pseudonym>", "", pseudonym)
    .addOption(lastDayOption());
  defineAction(invite, async () => (await accounts()).invite);

  const mute = adminCommand(account, "mute", "keep a home out of the alerts for a while")
    .argument("<pseudonym>", "", pseudonym)
    .requiredOption("--until <day>", "the last muted day, such as 2026-03-01", day);
  defineAction(mute, async () => (await accounts()).mute);

  const unmute = adminCommand(account, "unmute", "let alerts name a home again").argument("<pseudonym>", "", pseudonym);
  defineAction(unmute, async () => (await accounts()).unmute);

  const set = adminCommand(account, "set", "say which devices a home gets")
    .argument("<pseudonym>", "", pseudonym)
    .option("--devices <names>", "the whole set, with commas between the names", listOf(deviceName))
    .addOption(new Option("--none", "the home has no set").conflicts("devices"));
  defineAction(set, async () => (await accounts()).defineSet);

  const erase = adminCommand(account, "erase", "erase an account and all that was measured in its home")
    .argument("<pseudonym>", "", pseudonym)
    .option("--yes", "confirm: this cannot be undone");
  defineAction(erase, async () => (await accounts()).eraseAccount);
}

function lastDayOption(): Option {
  return new Option("--last-day <day>", "the last day on which the link works, such as 2026-03-01").argParser(day);
}

function withPlace(command: Command, zoneHint: string): Command {
  return command
    .option("--latitude <degrees>", "stored to about a kilometre", degrees(90))
    .option("--longitude <degrees>", "stored to about a kilometre", degrees(180))
    .option("--timezone <name>", `an IANA time zone; ${zoneHint}`);
}

function degrees(most: number): (text: string) => number {
  return (text) => {
    const value = /^[+-]?\d+([.,]\d+)?$/.test(text) ? Number(text.replace(",", ".")) : Number.NaN;
    if (Math.abs(value) <= most) return value;
    throw new InvalidArgumentError(`Give decimal degrees from -${most} to ${most}.`);
  };
}
