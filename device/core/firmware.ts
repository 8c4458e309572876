import type { ConsoleEvent } from "../../protocol/console.js";
import { readIdentity } from "../../protocol/identity.js";
import { type Board, WATCHDOG_TIMEOUT_MS } from "./board.js";
import { chipFacts, identityEvent, SerialConsole } from "./console.js";
import { Device } from "./device.js";
import { StatusLed } from "./panel/status-led.js";
import type { ApplicationEndpoint } from "./provisioning/provisioning.js";
import type { AnySensor } from "./sensors/sensor.js";
import { Updater } from "./update/updater.js";

/** Runs the firmware on that board until the power goes. It samples a heartbeat beside the sensors given. */
export function startFirmware(
  board: Board,
  sensors: readonly AnySensor[] = [],
  endpoints: readonly ApplicationEndpoint[] = [],
): void {
  keepWatchdogFed(board);
  // A new image's trial starts before anything else can fail.
  const updater = board.slots && new Updater(board, board.slots);
  const identity = readIdentity(board.nvs, board.mac);
  if (identity) new Device(board, identity, sensors, endpoints, updater).start();
  else waitForIdentity(board);
}

/** From a timer, which shows that the event loop turns. Every other wait has a deadline of its own. */
function keepWatchdogFed(board: Board): void {
  board.feedWatchdog();
  board.clock.setTimer((WATCHDOG_TIMEOUT_MS * 2) / 3, () => keepWatchdogFed(board));
}

/** Without an activation token there is no sticker, so nothing to provision with. */
function waitForIdentity(board: Board): void {
  const complaint: ConsoleEvent = { event: "error", message: "this board has no identity: run twomes flash on it" };
  const led = new StatusLed(board);
  const console: SerialConsole = new SerialConsole(board.serial, {
    onCommand: (command) => {
      if (command === "reboot") board.restart();
      else if (command === "identify") {
        led.identify();
        console.print(identityEvent(board));
      } else console.print(complaint);
    },
    onOtherLine: () => false,
  });
  console.print({ event: "boot", firmware: board.firmware.version, provisioned: false, ...chipFacts(board) });
  console.print(complaint);
  console.listen();
  led.show("failing");
}
