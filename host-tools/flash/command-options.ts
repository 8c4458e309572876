import { type Command, InvalidArgumentError, Option } from "commander";
import { normalizeTypedToken } from "../../protocol/activation-token.js";
import { DEVICE_NAME_PATTERN } from "../../protocol/api/v1.js";
import { DEFAULT_DEVICE_TYPE, type Transport } from "../../protocol/identity.js";
import { apiOption, wholeNumber } from "../cli/command.js";
import { deviceName } from "../cli/options.js";
import { labOption } from "./lab-option.js";
import { PRESETS, type PresetName } from "./presets.js";

export interface LinkFlags {
  baud?: number;
  connectAttempts?: number;
}

/** What `flash` and `nvs write` share. */
export interface WriteFlags extends LinkFlags {
  port?: string[];
  all?: boolean;
  watch?: boolean;
  lab: string;
  api?: string;
  deviceApi?: string;
  register: boolean;
  replace?: boolean;
  name?: string;
  token?: string;
  type?: string;
  transport?: Transport;
  security?: "0" | "1" | "2";
  newIdentity?: boolean;
  sticker?: "current" | "2021";
  rootCert?: string;
  ntpHost?: string;
  buttonPin?: number;
  ledPin?: number;
  preset?: PresetName;
  p1DataPin?: number;
  p1RequestPin?: number;
  p1Invert?: boolean;
  sdaPin?: number;
  sclPin?: number;
  co2SelfCalibration?: boolean;
  /** In hundredths of a degree. */
  temperatureOffset?: number;
  heartbeatOnly?: boolean;
  bootTimeout?: number;
}

const PORT_HELP = "a serial port or rfc2217://host:port (default: the one attached board)";

/** Which pins are free depends on the chip, and is checked once that is known. */
function gpioNumber(text: string): number {
  return wholeNumber(0, 48)(text.replace(/^(gp)?io/i, ""));
}

function onOrOff(text: string): boolean {
  if (/^(on|yes|true|1)$/i.test(text)) return true;
  if (/^(off|no|false|0)$/i.test(text)) return false;
  throw new InvalidArgumentError("Give on or off.");
}

/** The sensor would take a negative offset for a huge one. */
function centiDegrees(text: string): number {
  const degrees = /^\d+([.,]\d{1,2})?$/.test(text) ? Number(text.replace(",", ".")) : Number.NaN;
  if (degrees <= 20) return Math.round(100 * degrees);
  throw new InvalidArgumentError(
    "Give 0 to 20 degrees, with at most two decimals. It is taken off what the sensor feels.",
  );
}

function matching(pattern: RegExp, advice: string, tidy = (text: string) => text): (text: string) => string {
  return (text) => {
    const value = tidy(text.trim());
    if (!pattern.test(value)) throw new InvalidArgumentError(advice);
    return value;
  };
}

const newName = matching(
  DEVICE_NAME_PATTERN,
  "A name is TWOMES- and six hex digits, or those digits alone.",
  deviceName,
);
const deviceType = matching(/^\P{C}{1,100}$/u, "Give the name of a device type.");
export const hostName = matching(
  /^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?(:\d{1,5})?$/i,
  "Give a host name or IPv4 address, and a :port if needed.",
);
// What a resident types is tidied, so a token that tidying changes could never be typed.
const token = matching(
  /^(\d{1,7}|[ -~]{8,200})$/,
  "A token is 8 to 200 ASCII characters, or the digits of a 2021 sticker.",
  normalizeTypedToken,
);

export function addLinkOptions(command: Command): Command {
  return command
    .option("--baud <rate>", "the speed to try first (default: 921600)", wholeNumber(115_200, 4_000_000))
    .option(
      "--connect-attempts <n>",
      "how often to reset a board that does not answer (default: 6)",
      wholeNumber(1, 1000),
    );
}

export function replaceOption(): Option {
  return new Option("--replace", "replace the server's device of the same name, which must be this same board");
}

export function addWriteOptions(command: Command): Command {
  const severalBoards = (flags: string, help: string): Option =>
    new Option(flags, help).conflicts(["port", "name", "token"]);
  command
    .optionsGroup("Boards:")
    .option("--port <port>", `${PORT_HELP}; repeat it for several`, (port, ports: string[] = []) => [...ports, port])
    .addOption(severalBoards("--all", "do every attached board at once"))
    .addOption(severalBoards("--watch", "do each board as it is plugged in, until Ctrl-C"))
    .option(
      "--boot-timeout <s>",
      "how long to wait for the boot line; 0 does not wait (default: 20)",
      wholeNumber(0, 3600),
    );
  return addLinkOptions(command)
    .optionsGroup("Identity (a board keeps what you leave out):")
    .option("--name <name>", "the device's name (default: from its MAC)", newName)
    .option("--token <token>", "its activation token (default: a random one)", token)
    .option("--type <type>", `its device type (default: ${DEFAULT_DEVICE_TYPE})`, deviceType)
    .addOption(new Option("--transport <kind>", "how a phone reaches it (default: ble)").choices(["ble", "softap"]))
    .addOption(
      new Option("--security <scheme>", "the provisioning scheme; 0 encrypts nothing (default: 1)").choices([
        "0",
        "1",
        "2",
      ]),
    )
    .addOption(new Option("--sticker <spelling>", "how the sticker's text is spelled").choices(["current", "2021"]))
    .option("--new-identity", "give up the board's token, sticker, session, Wi-Fi and journal")
    .optionsGroup("Settings (a board keeps what you leave out):")
    .option(
      "--device-api <url>",
      "the server's address as the device reaches it (default: --api, even if the board has another)",
    )
    .option("--root-cert <file>", "one more root certificate to trust, as PEM or DER")
    .option("--ntp-host <host>", "the time server", hostName)
    .option("--button-pin <gpio>", "the GPIO of the button", gpioNumber)
    .option("--led-pin <gpio>", "the GPIO of the LED", gpioNumber)
    .optionsGroup("Built-in sensors (a board keeps what you leave out):")
    .addOption(new Option("--preset <board>", "the pins of one of the original boards").choices(Object.keys(PRESETS)))
    .option("--p1-data-pin <gpio>", "the GPIO that the meter's data comes in on (default: 16; 6 on a C3)", gpioNumber)
    .option("--p1-request-pin <gpio>", "the GPIO that asks for data by going low (default: 17; 7 on a C3)", gpioNumber)
    .option("--p1-invert <on|off>", "off for a board that inverts the data itself (default: on)", onOrOff)
    .option("--sda-pin <gpio>", "the GPIO of the SCD4x's data (default: 21; 4 on an S3 or C3)", gpioNumber)
    .option("--scl-pin <gpio>", "the GPIO of the SCD4x's clock (default: 22; 5 on an S3 or C3)", gpioNumber)
    .option("--co2-self-calibration <on|off>", "on only for a room that is aired every week (default: off)", onOrOff)
    .option("--temperature-offset <degrees>", "how much warmer than the room the SCD4x is (default: 4)", centiDegrees)
    .option("--heartbeat-only", "allow a type of which the firmware measures nothing")
    .optionsGroup("Record and server:")
    .addOption(apiOption())
    .option("--no-register", "leave registering to `twomes device register`")
    .addOption(replaceOption())
    .addOption(labOption())
    .optionsGroup("Options:");
}
