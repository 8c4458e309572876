// What a resident does on the installer's screens.
import { devices, type Page } from "playwright-core";
import type { Identity } from "../../../protocol/identity.js";
import { press, seeTitle, type } from "./chromium.js";

export const IPHONE = { userAgent: devices["iPhone 13"].userAgent, hasTouch: true };
export const ANDROID = { userAgent: devices["Pixel 7"].userAgent, hasTouch: true };

export const removeBluetooth = (page: Page) => page.addInitScript("delete Navigator.prototype.bluetooth");

export async function start(page: Page, invitationUrl: string) {
  await page.goto(invitationUrl);
  await press(page, /^Start/);
  await seeTitle(page, "Scan the sticker");
}

export async function choosePhoto(page: Page, buffer: Buffer, mimeType = "image/png") {
  const [picker] = await Promise.all([page.waitForEvent("filechooser"), press(page, "Use a photo")]);
  await picker.setFiles({ name: "photo", mimeType, buffer });
}

export async function typeSticker(page: Page, { name, activationToken }: Pick<Identity, "name" | "activationToken">) {
  await press(page, "Type it instead");
  await type(page, "Name", name);
  await type(page, "Code", activationToken);
  await press(page, "Next");
}

export async function reachNetworks(page: Page, invitationUrl: string, identity: Identity) {
  await start(page, invitationUrl);
  await typeSticker(page, identity);
  await press(page, "It is plugged in");
  await press(page, "Find my device");
}

export async function sendPassphrase(page: Page, passphrase: string) {
  await type(page, "Wi-Fi password", passphrase);
  await press(page, /^Connect$/);
}

export const storedText = (page: Page) => page.evaluate<string>("JSON.stringify([localStorage, sessionStorage])");
