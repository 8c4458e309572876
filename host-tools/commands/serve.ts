import { isIP } from "node:net";
import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_INVITATION_DAYS, DEFAULT_OVERDUE_MINUTES } from "../../backend-stub/limits.js";
import { LOG_LEVELS } from "../../backend-stub/options.js";
import { defineAction, portNumber, wholeNumber } from "../cli/command.js";
import { databaseOption, webUrl } from "../cli/options.js";

export function addServeCommand(program: Command): void {
  const serve = program
    .command("serve")
    .description("run the API and the web pages")
    .option("--port <number>", "0 takes any free port", portNumber, 8000)
    .addOption(databaseOption("an SQLite file, or a postgres:// URL").default("twomes.db"))
    .option("--host <address>", "where to listen; 0.0.0.0 is every IPv4 address", "127.0.0.1")
    .option("--public-url <url>", "where residents reach the server, for invitation links", webUrl)
    .option("--study <name>", "the study's name, for the pages and the boxes' cards")
    .option("--helpdesk <text>", "whom a resident should ask, such as a phone number")
    .option("--tls-cert <file>", "speak HTTPS, with this certificate chain (PEM); SIGHUP reloads it")
    .option("--tls-key <file>", "the certificate's private key (PEM)")
    .option("--trust-proxy <addresses>", "believe X-Forwarded-For from these, such as 127.0.0.1,10.0.0.0/8", addresses)
    .addOption(new Option("--mqtt <url>", "publish measurements and device states to this broker").env("TWOMES_MQTT"))
    .addOption(
      new Option("--alert <url>", "send alerts to smtp[s]://HOST?to=ADDRESSES, or to a webhook").env("TWOMES_ALERT"),
    )
    .option("--invitation-days <days>", "how long an invitation works", wholeNumber(1, 3650), DEFAULT_INVITATION_DAYS)
    .option("--overdue-minutes <minutes>", "how long a device may be silent", wholeNumber(1), DEFAULT_OVERDUE_MINUTES)
    .addOption(new Option("--log-level <level>", "debug adds every upload").choices(LOG_LEVELS).default("info"))
    .addHelpText(
      "after",
      "\nWithout TWOMES_ADMIN_TOKEN, an admin token is made once and kept in a file." +
        "\nTWOMES_TOKEN_KEY protects the stored hashes of short activation tokens. Once set, it is always needed.",
    );
  defineAction(serve, async () => (await import("../serve/serve.js")).serve);
}

function addresses(text: string): string {
  const isAddressOrRange = (entry: string): boolean => isIP(entry.trim().replace(/\/\d+$/, "")) !== 0;
  if (text.split(",").every(isAddressOrRange)) return text;
  throw new InvalidArgumentError("Give IP addresses or ranges, with commas between them.");
}
