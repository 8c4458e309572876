import { findBleDevice } from "../../client/provisioning/ble-transport.js";
import { ConsoleTransport } from "../../client/provisioning/console-transport.js";
import { SOFTAP_ADDRESS, SoftApTransport } from "../../client/provisioning/softap-transport.js";
import type { ProvisioningTransport } from "../../client/provisioning/transport.js";
import type { Sticker } from "../../protocol/sticker.js";
import { UsageError } from "../cli/command.js";
import { openBluetoothAdapter } from "./bluetooth-adapter.js";

export interface RouteOptions {
  readonly address?: string;
  readonly port?: string;
}

/** How this computer reaches the device. */
export interface DeviceRoute {
  /** Says how, and what the user must do for it. */
  readonly advice: string;
  /** The user must change this computer's network by hand, which takes time. */
  readonly needsNetworkChange?: boolean;
  find(): ProvisioningTransport | Promise<ProvisioningTransport>;
  close?(): Promise<void>;
}

/** Fails, if it is going to, before the invitation is used. */
export async function openRoute(sticker: Sticker, { address, port }: RouteOptions): Promise<DeviceRoute> {
  if (port !== undefined) return overCable(port);
  if (sticker.transport === "softap") return overSoftAp(sticker, address);
  if (address !== undefined) {
    throw new UsageError(
      "This sticker is of a Bluetooth device, which has no network of its own for --address to reach. " +
        "Leave --address out, or give its serial port with --port, or flash it with --transport softap.",
    );
  }
  const bluetooth = await openBluetoothAdapter();
  return { advice: "Looking for it over Bluetooth.", find: () => findBleDevice(bluetooth, sticker.name) };
}

function overSoftAp({ name }: Sticker, given: string | undefined): DeviceRoute {
  if (given === undefined) {
    return {
      advice: `Now put this computer on the Wi-Fi network ${name}. Its password is the token on the sticker.`,
      needsNetworkChange: true,
      find: () => new SoftApTransport(SOFTAP_ADDRESS),
    };
  }
  const address = given.trim().replace(/^http:\/\/|\/$/g, "");
  if (/[/?#@]/.test(address) || !URL.canParse(`http://${address}`)) {
    throw new UsageError(`"${given}" is not an address. Write --address as HOST:PORT, such as 127.0.0.1:8080.`);
  }
  return { advice: `Looking for it at ${address}.`, find: () => new SoftApTransport(address) };
}

async function overCable(port: string): Promise<DeviceRoute> {
  const { openConsole } = await import("../flash/board-console.js");
  const board = await openConsole(port);
  const transport = new ConsoleTransport(board);
  return { advice: `Looking for it on ${port}.`, find: () => transport, close: () => board.close() };
}
