import { type Command, Option } from "commander";
import { apiOption, defineAction, wholeNumber } from "../cli/command.js";

export function addInstallCommand(program: Command): void {
  const command = program
    .command("install")
    .description("link a device to a home and put it on the Wi-Fi, from this computer")
    .requiredOption("--invite <url>", "the home's invitation link. It keeps working on this computer, for every device")
    .requiredOption("--qr <text>", "the text of the QR code on the device's sticker")
    .requiredOption("--ssid <name>", "the home's Wi-Fi network")
    .addOption(new Option("--passphrase <text>", "its passphrase; none for an open network").env("TWOMES_PASSPHRASE"))
    .option("--address <host:port>", "where a SoftAP device answers (default: 192.168.4.1:80)")
    .addOption(
      new Option("--port <port>", "use no radio, but the device's serial port or rfc2217://host:port").conflicts(
        "address",
      ),
    )
    .addOption(apiOption())
    .option("--timeout <seconds>", "how long to wait for the first heartbeat (default: 120)", wholeNumber(1, 3600));
  defineAction(command, async () => (await import("../install/install-command.js")).installCommand);
}
