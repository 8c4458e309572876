// One Chromium for all suites: starting it and loading its driver cost more than most of the tests.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, describe } from "vitest";
import { exportPageSuite } from "../backend-stub/suites/export-page.js";
import { describeWithService, findProgram } from "../support/requires.js";
import { boxSuite } from "./suites/box.js";
import { fleetSuite } from "./suites/fleet.js";
import { installerSuite } from "./suites/installer.js";
import { journeySuite } from "./suites/journey.js";
import { rollOutSuite } from "./suites/roll-outs.js";
import { scanningSuite } from "./suites/scanning.js";
import { withoutBluetoothSuite } from "./suites/without-bluetooth.js";
import { launchChromium } from "./support/launch.js";

const program = findProgram("chromium");

describeWithService("in Chromium", program, "install Chromium, and put it on PATH", () => {
  const folder = mkdtempSync(join(tmpdir(), "twomes-camera-"));
  const film = join(folder, "camera.mjpeg");
  let browser: Browser;

  beforeAll(async () => {
    browser = await launchChromium(program, [
      "--enable-features=WebBluetooth",
      "--use-fake-device-for-media-stream",
      `--use-file-for-fake-video-capture=${film}`,
    ]);
  });
  afterAll(async () => {
    await browser?.close();
    rmSync(folder, { recursive: true });
  });

  describe("the installer, over Web Bluetooth", () => journeySuite(() => browser));
  describe("the installer", () => installerSuite(() => browser));
  describe("the installer, without Web Bluetooth", () => withoutBluetoothSuite(() => browser));
  describe("what is in the box", () => boxSuite(() => browser));
  describe("scanning the sticker", () => scanningSuite(() => browser, film));
  describe("the fleet view", () => fleetSuite(() => browser));
  describe("the fleet view's export", () => exportPageSuite(() => browser));
  describe("the fleet view's updates", () => rollOutSuite(() => browser));
});
