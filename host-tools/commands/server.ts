import { isIP } from "node:net";
import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_INVITATION_DAYS, DEFAULT_OVERDUE_MINUTES } from "../../backend-stub/limits.js";
import { LOG_LEVELS } from "../../backend-stub/options.js";
import { HIGHEST_PSEUDONYM, LOWEST_PSEUDONYM } from "../../protocol/api/v1.js";
import { apiOption, defineAction, portNumber, wholeNumber } from "../cli/command.js";

const pseudonym = wholeNumber(LOWEST_PSEUDONYM, HIGHEST_PSEUDONYM);

const accounts = () => import("../server/accounts.js");
const devices = () => import("../server/devices.js");
const backups = () => import("../server/backups.js");

export function addServerCommands(groups: { program: Command; account: Command; device: Command }): void {
  addServeCommand(groups.program);
  addAccountCommands(groups.account);
  addDeviceCommands(groups.device);
  addExportCommand(groups.program);
  addBackupCommands(groups.program);
}

function adminCommand(parent: Command, name: string, description: string): Command {
  return parent
    .command(name)
    .description(description)
    .addOption(apiOption())
    .addHelpText("after", "\nThe admin token comes from TWOMES_ADMIN_TOKEN.");
}

function databaseOption(description: string): Option {
  return new Option("--db <file-or-url>", description).env("TWOMES_DB");
}

function addServeCommand(program: Command): void {
  const serve = program
    .command("serve")
    .description("run the API and the web pages")
    .option("--port <number>", "0 takes any free port", portNumber, 8000)
    .addOption(databaseOption("an SQLite file, or a postgres:// URL").default("twomes.db"))
    .option("--host <address>", "where to listen; 0.0.0.0 is every IPv4 address", "127.0.0.1")
    .option("--public-url <url>", "where residents reach the server, for invitation links", webUrl)
    .option("--helpdesk <text>", "whom a resident should ask, such as a phone number")
    .option("--tls-cert <file>", "speak HTTPS, with this certificate chain (PEM)")
    .option("--tls-key <file>", "the certificate's private key (PEM)")
    .option("--trust-proxy <addresses>", "believe X-Forwarded-For from these, such as 127.0.0.1,10.0.0.0/8", addresses)
    .addOption(new Option("--mqtt <url>", "publish measurements and device states to this broker").env("TWOMES_MQTT"))
    .option("--invitation-days <days>", "how long an invitation works", wholeNumber(1, 3650), DEFAULT_INVITATION_DAYS)
    .option("--overdue-minutes <minutes>", "how long a device may be silent", wholeNumber(1), DEFAULT_OVERDUE_MINUTES)
    .addOption(new Option("--log-level <level>", "debug adds every upload").choices(LOG_LEVELS).default("info"))
    .addHelpText(
      "after",
      "\nWithout TWOMES_ADMIN_TOKEN, an admin token is made once and kept in a file." +
        "\nTWOMES_TOKEN_KEY protects the stored hashes of short activation tokens. Once set, it is always needed.",
    );
  defineAction(serve, async () => (await import("../server/serve.js")).serve);
}

function addAccountCommands(account: Command): void {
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

function addDeviceCommands(device: Command): void {
  const list = adminCommand(device, "list", "show each device's home and health, quiet ones first")
    .option("--overdue", "only the devices that have gone quiet")
    .option("--pseudonym <number>", "only this home's devices", pseudonym);
  defineAction(list, async () => (await devices()).listDevices);

  const unlink = adminCommand(device, "unlink", "take a device out of its home, so that another can link it")
    .argument("<name>")
    .option("--left-at <time>", "when it left the home, if that was earlier, such as 2026-03-01T14:00+01:00");
  defineAction(unlink, async () => (await devices()).unlinkDevice);

  const type = device.command("type").description("device types and their properties");
  defineAction(adminCommand(type, "list", "list the device types"), async () => (await devices()).listDeviceTypes);

  const add = adminCommand(type, "add", "add a device type, or add properties to one")
    .argument("<name>")
    .option("--display-name <text>", "what residents see; by default the name")
    .option("--manual-url <url>", "the installation manual; needed for a new type", webUrl)
    .option("--property <name[:unit]>", "such as roomTemp:°C; repeat it for each", repeated);
  defineAction(add, async () => (await devices()).addDeviceType);
}

function addExportCommand(program: Command): void {
  const command = adminCommand(program, "export", "write measurements as CSV or JSON Lines")
    .addOption(new Option("--format <format>", "by default csv").choices(["csv", "jsonl"]))
    .option("--pseudonym <numbers>", "only these homes; repeat it, or use commas", listOf(pseudonym))
    .option("--device <names>", "only these devices", listOf(String))
    .option("--property <names>", "only these properties", listOf(String))
    .option("--from <time>", "a date such as 2026-01-15, or an ISO 8601 time")
    .option("--to <time>", "not included: --to 2026-02-01 ends with 31 January")
    .addOption(new Option("--zone <zone>", "of the times, in and out").choices(["utc", "home"]).default("utc"))
    .option("--excel", "start the CSV with a byte-order mark, so that Excel shows °C")
    .option("-o, --output <file>", "by default, standard output");
  defineAction(command, async () => (await import("../server/export.js")).exportMeasurements);
}

function addBackupCommands(program: Command): void {
  const backup = adminCommand(program, "backup", "save a running server's whole database as an SQLite file");
  defineAction(backup.argument("<file>"), async () => (await backups()).backUp);

  const restore = program
    .command("restore")
    .description("copy a backup into a new database, SQLite or PostgreSQL")
    .argument("<file>")
    .addOption(databaseOption("a new SQLite file, or an empty database's postgres:// URL").makeOptionMandatory());
  defineAction(restore, async () => (await backups()).restore);
}

/** For values that may hold a comma. */
function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text.trim()];
}

function listOf<Item>(parse: (text: string) => Item): (text: string, earlier?: Item[]) => Item[] {
  return (text, earlier = []) => [...earlier, ...text.split(",").map((item) => parse(item.trim()))];
}

function degrees(most: number): (text: string) => number {
  return (text) => {
    const value = /^[+-]?\d+([.,]\d+)?$/.test(text) ? Number(text.replace(",", ".")) : Number.NaN;
    if (Math.abs(value) <= most) return value;
    throw new InvalidArgumentError(`Give decimal degrees from -${most} to ${most}.`);
  };
}

function addresses(text: string): string {
  const isAddressOrRange = (entry: string): boolean => isIP(entry.trim().replace(/\/\d+$/, "")) !== 0;
  if (text.split(",").every(isAddressOrRange)) return text;
  throw new InvalidArgumentError("Give IP addresses or ranges, with commas between them.");
}

function webUrl(text: string): string {
  if (/^https?:\/\//.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError("Give an address that starts with https:// or http://.");
}
