import type { Browser, Page } from "playwright-core";
import { expect, it } from "vitest";
import { AuthMode } from "../../../protocol/provisioning/endpoints.js";
import { bridgeBluetooth } from "../support/bluetooth.js";
import { checkScreen, newPage, press, seeProblem, seeTitle, type } from "../support/chromium.js";
import { choosePhoto, reachNetworks, sendPassphrase, storedText, typeSticker } from "../support/resident.js";
import { HOUR_MS, startStudy, stickerPng, WIFI } from "../support/study.js";

const MARKUP_SSID = "<img src=x onerror=alert(1)>";
const MINUTE_MS = 60_000;

async function checkAndPress(page: Page, screen: string, name: string) {
  await page.getByRole("button", { name }).waitFor();
  await checkScreen(page, screen);
  await press(page, name);
}

/** The board takes "set" and "apply", and is then out of range. */
async function sendAndLoseLink(page: Page, bridge: { configRequestsLeft: number }, passphrase: string) {
  bridge.configRequestsLeft = 2;
  await sendPassphrase(page, passphrase);
  await expect.poll(() => bridge.configRequestsLeft, { timeout: MINUTE_MS }).toBeLessThan(0);
}

export function journeySuite(browser: () => Browser) {
  async function setUp(change = {}) {
    const study = await startStudy();
    const identity = await study.register(change);
    const page = await newPage(browser());
    const board = await study.plugIn(identity);
    return {
      ...study,
      identity,
      page,
      board,
      bridge: await bridgeBluetooth(browser(), page, board, study.server.url),
    };
  }

  it("takes a resident from the link to a heartbeat, past a wrong passphrase and a reload at each step", async () => {
    const { page, home, admin, invitation, identity, bridge } = await setUp();
    home.addRouter({ ssid: MARKUP_SSID, rssiDbm: -70 });
    home.addRouter({ ssid: "Buren 14", passphrase: "not ours at all", rssiDbm: -85 });
    home.addRouter({ ssid: "Campus", passphrase: "not ours at all", rssiDbm: -75, authMode: AuthMode.enterprise });
    await bridge.passTime(2 * MINUTE_MS);
    const sent: string[] = [];
    page.on("request", (request) => sent.push(`${request.url()} ${request.postData()}`));
    const reloadAt = async (title: string) => {
      await seeTitle(page, title);
      await page.reload();
      await seeTitle(page, title);
      expect(await page.evaluate("document.activeElement.textContent")).toBe(title);
    };

    await page.goto(invitation.invitation_url);
    await reloadAt("Welcome! Let’s connect your device");
    expect(page.url()).not.toContain("#");
    await press(page, "Start");
    await reloadAt("Scan the sticker");
    await choosePhoto(page, await stickerPng(identity));
    await reloadAt("Plug in the device");
    await seeTitle(page, "CO₂ meter");
    await press(page, "It is plugged in");
    await reloadAt("Connect to the device");

    await press(page, "Find my device");
    await page.getByRole("button", { name: WIFI.ssid }).waitFor();
    expect(await page.locator("main li").allTextContents()).toEqual([
      `${WIFI.ssid} `,
      `${MARKUP_SSID} No password`,
      "Campus Not possible: it asks for a user name",
      "Buren 14 Weak signal",
    ]);
    await checkScreen(page, "networks");
    await press(page, MARKUP_SSID);
    await page.getByText(`Network: ${MARKUP_SSID}`).waitFor();
    await checkScreen(page, "open-network");
    await press(page, "Back");
    await press(page, WIFI.ssid);

    // A reload ends the Bluetooth link, but not the choice of network.
    await page.reload();
    await press(page, "Find my device");
    await seeTitle(page, "Type your Wi-Fi password");
    await checkScreen(page, "passphrase");
    await sendPassphrase(page, `${WIFI.passphrase} `);
    await seeProblem(page, "That password is not right");
    await page.getByText("There is a space before or after").waitFor();
    expect(await storedText(page)).not.toContain(WIFI.passphrase);
    await checkScreen(page, "wrong-passphrase");

    home.isDnsBroken = true;
    await sendPassphrase(page, WIFI.passphrase);
    await reloadAt("Partly done");
    await page.getByText("It is on your Wi-Fi").waitFor();
    home.isDnsBroken = false;
    await bridge.passTime(MINUTE_MS);
    await reloadAt("Done. Thank you!");

    expect(await admin.listDevices()).toMatchObject([{ name: identity.name, pseudonym: 812345, stage: "reporting" }]);
    expect(sent.join()).not.toContain(WIFI.passphrase);
    expect(Buffer.concat(bridge.written).includes(WIFI.passphrase)).toBe(false);
    expect(await storedText(page)).not.toContain(identity.activationToken);
  });

  it("joins a hidden network with security 2, and calls it done when the link drops but the heartbeat comes", async () => {
    const { page, home, invitation, identity, bridge } = await setUp({ security: 2 });
    home.addRouter({ ssid: "Zolder é", passphrase: "hidden secret", isHidden: true });
    await page.goto(invitation.invitation_url);
    await checkAndPress(page, "welcome", "Start");
    await seeTitle(page, "Scan the sticker");
    await checkScreen(page, "sticker");
    await typeSticker(page, identity);
    await checkAndPress(page, "power", "It is plugged in");
    await checkAndPress(page, "connect", "Find my device");
    await press(page, "Type the network’s name");
    await type(page, "Network name", "Zolder é");
    await checkScreen(page, "hidden-network");

    await sendAndLoseLink(page, bridge, "hidden secret");
    await bridge.passTime(MINUTE_MS);
    await seeTitle(page, "Done. Thank you!");
  });

  it("lets a returning resident change the Wi-Fi, is not fooled by old heartbeats, and lets them stop", async () => {
    const { page, home, admin, board, invitation, identity, bridge } = await setUp();
    await page.clock.install();
    await reachNetworks(page, invitation.invitation_url, identity);
    await press(page, WIFI.ssid);
    await sendAndLoseLink(page, bridge, WIFI.passphrase);
    await page.reload();
    await page.getByText("The device may be on your Wi-Fi already").waitFor();
    bridge.configRequestsLeft = Number.POSITIVE_INFINITY;
    await bridge.passTime(MINUTE_MS);
    await seeTitle(page, "Done. Thank you!");

    home.isDnsBroken = true;
    home.addRouter({ ssid: "New router", passphrase: "another secret" });
    await bridge.passTime(5.5 * HOUR_MS);
    await page.clock.fastForward(5.5 * HOUR_MS);
    await page.goto("about:blank");
    await page.goto(invitation.invitation_url);
    await page.getByText("Last heard 5 hours ago").waitFor();
    await checkScreen(page, "my-devices");
    await press(page, "Needs attention");
    await page.getByText("Do you have a new router").waitFor();
    await checkScreen(page, "my-device");
    await press(page, "Change its Wi-Fi");
    await typeSticker(page, identity);
    await seeTitle(page, "Hold the button for 10 seconds");
    await checkScreen(page, "button");

    // Without the button it does not advertise.
    await press(page, "I have done that");
    await press(page, "Find my device");
    await seeProblem(page, "The device was not found");
    await checkScreen(page, "not-found");
    board.setButton(true);
    await bridge.passTime(11_000);
    board.setButton(false);
    await bridge.passTime(5000);
    await press(page, "Try again");
    await press(page, "New router");
    await sendPassphrase(page, "another secret");

    await seeTitle(page, "Partly done");
    await checkScreen(page, "partly-done");
    await page.clock.fastForward(3 * MINUTE_MS);
    await seeTitle(page, "It has not worked yet");
    await checkScreen(page, "failed");
    home.isDnsBroken = false;
    await bridge.passTime(HOUR_MS);
    await seeTitle(page, "Done. Thank you!");
    await checkAndPress(page, "done", "Connect another device");

    await seeTitle(page, "Scan the sticker");
    await press(page, "Go to my devices");
    await press(page, "Working");
    await press(page, "Stop with this device");
    await checkAndPress(page, "stop", "Yes, stop");
    await seeTitle(page, "You have stopped with this device");
    await checkScreen(page, "stopped");
    expect(await admin.listDevices()).toMatchObject([{ pseudonym: null, stage: "registered" }]);

    // Taking part again: it still knows the Wi-Fi, so it does not advertise, and need not.
    await press(page, "Go to my devices");
    await press(page, "Connect a device");
    await typeSticker(page, identity);
    await press(page, "It is plugged in");
    await seeTitle(page, "Connect to the device");
    await bridge.passTime(2 * HOUR_MS);
    await seeTitle(page, "Done. Thank you!");
  });
}
