import { type Command, Option } from "commander";
import { defineAction, portNumber, wholeNumber } from "../cli/command.js";
import { addLinkOptions, hostName } from "../flash/command-options.js";

export function addHilCommand(program: Command): void {
  const hil = program
    .command("hil")
    .description("run the acceptance suite on a board, over its serial port")
    .requiredOption("--port <port>", "a serial port or rfc2217://host:port")
    .option("--firmware <dir>", "a firmware folder (default: ./firmware; a stand-in on a virtual board)")
    .option("--type <type>", "the device type, whose built-in sensor is checked too (default: the board's own)")
    .addOption(new Option("--ssid <name>", "a Wi-Fi network within the board's reach").env("TWOMES_HIL_SSID"))
    .addOption(new Option("--passphrase <text>", "that network's passphrase").env("TWOMES_HIL_PASSPHRASE"))
    .option("--host <address>", "this computer's address on that network, for the suite's own server", "127.0.0.1")
    .option("--server-port <n>", "the port of that server; 0 is any free one", portNumber, 0)
    // Never from TWOMES_API: a test must not reach a study's server by accident.
    .addOption(
      new Option("--api <url>", "a test server to use instead, with TWOMES_ADMIN_TOKEN").conflicts([
        "host",
        "serverPort",
      ]),
    )
    .option("--root-cert <file>", "one more root certificate for the board to trust")
    .option("--ntp-host <host>", "the board's time server", hostName)
    .option("--new-identity", "wipe a board that has an identity from outside this suite")
    .option("--lab <dir>", "the folder with the suite's own record of its boards", "twomes-hil-lab")
    .option("--out <dir>", "the folder for junit.xml and serial.log", "twomes-hil")
    .option("--timeout <s>", "the deadline of each wait for the board", wholeNumber(1, 3600), 90);
  defineAction(addLinkOptions(hil), async () => (await import("../hil/run-hil.js")).runHil);
}
