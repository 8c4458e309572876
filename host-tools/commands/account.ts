import { type Command, InvalidArgumentError } from "commander";
import { HIGHEST_PSEUDONYM, LOWEST_PSEUDONYM } from "../../protocol/api/v1.js";
import { defineAction } from "../cli/command.js";
import { adminCommand, pseudonym } from "../cli/options.js";

const accounts = () => import("../account/accounts.js");

export function addAccountCommands(account: Command): void {
  const create = adminCommand(account, "create", "make an account and its invitation link")
    .option("--pseudonym <number>", `${LOWEST_PSEUDONYM} to ${HIGHEST_PSEUDONYM}; by default drawn`, pseudonym)
    .option("--latitude <degrees>", "stored to about a kilometre", degrees(90))
    .option("--longitude <degrees>", "stored to about a kilometre", degrees(180))
    .option("--timezone <name>", "an IANA time zone; by default Europe/Amsterdam");
  defineAction(create, async () => (await accounts()).createAccount);

  defineAction(adminCommand(account, "list", "list the accounts"), async () => (await accounts()).listAccounts);

  const invite = adminCommand(account, "invite", "make a new invitation link, which ends the earlier ones");
  defineAction(invite.argument("<pseudonym>", "", pseudonym), async () => (await accounts()).invite);

  const erase = adminCommand(account, "erase", "erase an account and all that was measured in its home")
    .argument("<pseudonym>", "", pseudonym)
    .option("--yes", "confirm: this cannot be undone");
  defineAction(erase, async () => (await accounts()).eraseAccount);
}

function degrees(most: number): (text: string) => number {
  return (text) => {
    const value = /^[+-]?\d+([.,]\d+)?$/.test(text) ? Number(text.replace(",", ".")) : Number.NaN;
    if (Math.abs(value) <= most) return value;
    throw new InvalidArgumentError(`Give decimal degrees from -${most} to ${most}.`);
  };
}
