import { onTestFinished } from "vitest";
import { startServer } from "../../../backend-stub/server.js";
import { AdminClient } from "../../../client/api/admin-client.js";
import { ApiClient } from "../../../client/api/api-client.js";
import { toPng } from "../../../host-tools/labels/image-files.js";
import { drawSticker } from "../../../host-tools/labels/sticker.js";
import { parseStock } from "../../../host-tools/labels/stock.js";
import type { Identity } from "../../../protocol/identity.js";
import { stickerText } from "../../../protocol/sticker.js";
import { preparedFlash } from "../../../simulator/chip/prepared-flash.js";
import { Home } from "../../../simulator/home.js";
import type { MeterOptions } from "../../../simulator/meters/board-meters.js";
import { VirtualBoard } from "../../../simulator/virtual-board.js";
import { VirtualClock } from "../../../simulator/virtual-clock.js";

export const HELPDESK = "helpdesk@study.example";
export const STUDY = "Warm <Wonen> Zwolle";
export const WIFI = { ssid: "De Linde 12", passphrase: "correct horse 7" };
export const HOUR_MS = 3_600_000;
const BOOT_MS = 5000;

/** A real server on a virtual clock, one invited home, and the means to put devices in it. */
export async function startStudy() {
  const clock = new VirtualClock(Date.UTC(2026, 0, 15, 10));
  const server = await startServer({ nowMs: clock.nowMs, helpdesk: HELPDESK, study: STUDY });
  onTestFinished(() => server.close());
  const admin = new AdminClient(server.url, server.adminToken);
  const invitation = await admin.createAccount({ pseudonym: 812345 });
  const home = new Home(WIFI);

  async function register(change: Partial<Identity> = {}) {
    const identity: Identity = {
      name: "TWOMES-0D45DF",
      activationToken: "K7HX4MPA9RTC3WEN6D",
      deviceType: "CO2-meter-SCD4x",
      transport: "ble",
      security: 1,
      apiUrl: server.url,
      ...change,
    };
    const { name, activationToken, deviceType, transport, security } = identity;
    await admin.registerDevice({
      name,
      device_type: deviceType,
      activation_token: activationToken,
      transport,
      security,
    });
    return identity;
  }

  async function plugIn(identity: Identity, wiring: MeterOptions = {}) {
    const flash = preparedFlash(identity, { journalBytes: 0x8000 });
    const board = new VirtualBoard({ clock, home, flash, ...wiring });
    board.powerOn();
    await clock.advance(BOOT_MS);
    return board;
  }

  /** A resident's client, with the invitation used up. */
  async function moveIn(invitationToken: string) {
    const resident = new ApiClient(server.url);
    await resident.activateAccount(invitationToken);
    await resident.home();
    return resident;
  }

  return { clock, server, admin, invitation, home, register, plugIn, moveIn };
}

/** The sticker as `twomes labels` prints it. */
export async function stickerPng(identity: Identity, qr = stickerText(identity)) {
  return Buffer.from(await toPng(drawSticker({ ...identity, qr }, parseStock("L7160").label)));
}
