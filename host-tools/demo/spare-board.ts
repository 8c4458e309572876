import type { Cleanup } from "../cli/cleanup.js";
import { VIRTUAL_WIFI } from "../sim/defaults.js";
import type { BoardPlan, Journey } from "./journey.js";

const PLAN: BoardPlan = {
  transport: "softap",
  deviceType: "DSMR-P1-gateway",
  mac: Uint8Array.of(0x24, 0x0a, 0xc4, 0x51, 0x7c, 0x39),
};

/** All that it takes to install it in a browser. */
export interface SpareBoard {
  readonly name: string;
  readonly activation_token: string;
  readonly serial: string;
  /** Stands in for joining the board's own Wi-Fi network. */
  readonly setup_page: string;
  readonly ssid: string;
  readonly passphrase: string;
}

/** Flashes one more board and plugs it in, for a newcomer to install. */
export async function leaveSpareBoard(journey: Journey, cleanup: Cleanup): Promise<SpareBoard> {
  const { board, sticker, serialUrl } = await journey.flash(PLAN, cleanup);
  const { address } = cleanup.closing(await board.softAp.listen(0));
  board.powerOn();
  return {
    name: sticker.name,
    activation_token: sticker.pop,
    serial: serialUrl,
    setup_page: `http://${address}/`,
    ...VIRTUAL_WIFI,
  };
}

export function describeSpareBoard({ name, activation_token, setup_page, ssid, passphrase }: SpareBoard): string {
  return [
    "One meter reader is not installed yet. To be its resident:",
    `  1. Open the installer, and type the sticker: name ${name}, code ${activation_token}`,
    `  2. When it asks you to join the device's Wi-Fi network, open ${setup_page} in another tab instead`,
    `  3. There, choose the network ${ssid} with the password "${passphrase}", and go back to the installer`,
  ].join("\n");
}
