import { type Command, InvalidArgumentError, Option } from "commander";
import { CHIP_NAMES } from "../../flash-formats/chips.js";
import { toUtf8 } from "../../protocol/bytes.js";
import { credentialsProblem } from "../../protocol/provisioning/credentials.js";
import { defineAction, portNumber } from "../cli/command.js";
import { parseMac } from "../parse-mac.js";
import { VIRTUAL_WIFI } from "../sim/defaults.js";

function wifiNetwork(text: string): { ssid: string; passphrase: string } {
  const [ssid = "", ...rest] = text.split(":");
  const passphrase = rest.join(":");
  if (!credentialsProblem({ ssid: toUtf8(ssid), passphrase: toUtf8(passphrase) })) return { ssid, passphrase };
  throw new InvalidArgumentError("Give a name of 1 to 32 bytes, a colon, and a passphrase of at most 64 bytes.");
}

function macAddress(text: string): Uint8Array {
  const mac = parseMac(text);
  if (mac) return mac;
  throw new InvalidArgumentError("Give six bytes, such as 24:0a:c4:12:34:56.");
}

export function addSimBoardCommand(sim: Command): void {
  const board = sim
    .command("board")
    .description("run one virtual board on loopback, in real time")
    .requiredOption("--state <dir>", "the folder that holds its flash")
    .option("--serial-port <n>", "the TCP port of its serial port (RFC 2217); 0 is any free one", portNumber, 0)
    .option("--http-port <n>", "the TCP port of its SoftAP; 0 is any free one", portNumber, 0)
    .option(
      "--wifi <ssid:passphrase>",
      `the network in its home (default: ${VIRTUAL_WIFI.ssid}:${VIRTUAL_WIFI.passphrase})`,
      wifiNetwork,
    )
    .addOption(
      new Option("--chip <chip>", "its chip (default: esp32, or the one that it had before)").choices(CHIP_NAMES),
    )
    .option("--mac <mac>", "its MAC address (default: a random one, which it keeps)", macAddress)
    .option("--p1 <file>", "telegrams for its meter port to replay (default: a made-up household's meter)")
    .option("--sensors <file>", "your sensors, as for `twomes build`");
  defineAction(board, async () => (await import("../sim/run-board.js")).runBoard);
}
