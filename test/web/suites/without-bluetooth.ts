import type { Browser, Page } from "playwright-core";
import { expect, it, onTestFinished } from "vitest";
import { findBleDevice } from "../../../client/provisioning/ble-transport.js";
import { ProvisioningClient } from "../../../client/provisioning/provisioning-client.js";
import { SoftApTransport } from "../../../client/provisioning/softap-transport.js";
import { VirtualPhone } from "../../../simulator/ble/virtual-phone.js";
import { checkScreen, newPage, press, seeProblem, seeTitle } from "../support/chromium.js";
import { ANDROID, IPHONE, removeBluetooth, sendPassphrase, start, typeSticker } from "../support/resident.js";
import { HELPDESK, HOUR_MS, STUDY, startStudy, WIFI } from "../support/study.js";

const MARKUP_SSID = `"><img src=x onerror=f()>&amp;`;
const MINUTE_MS = 60_000;
const LONGEST_TRIAL_MS = 24_000;
const HIDDEN_PART_OF_INPUT = "((input) => input.scrollWidth - input.clientWidth)(document.querySelector('input'))";
const GUIDE = "Give the device your Wi-Fi";

export function withoutBluetoothSuite(browser: () => Browser) {
  async function reachWifiStep(phone, change, routers = []) {
    const study = await startStudy();
    for (const router of routers) study.home.addRouter(router);
    const identity = await study.register({ deviceType: "Generic-Test", ...change });
    const board = await study.plugIn(identity);
    const page = await newPage(browser(), phone);
    if (phone === IPHONE) await removeBluetooth(page);
    await start(page, study.invitation.invitation_url);
    await typeSticker(page, identity);
    await press(page, "It is plugged in");
    return { ...study, identity, board, page };
  }

  /** The window that a phone opens for a captive portal. The board's port 80 is on loopback. */
  async function openPortal(board, options) {
    const listener = await board.softAp.listen(0);
    onTestFinished(() => listener.close());
    const portal = await newPage(browser(), options);
    await portal.goto(`http://${listener.address}/`);
    return portal;
  }

  async function tryNetwork(portal: Page, clock, { ssid, passphrase }) {
    await portal.getByLabel(ssid).check();
    await sendPassphrase(portal, passphrase);
    await seeTitle(portal, "Connecting…");
    await clock.advance(LONGEST_TRIAL_MS);
    await portal.goto(portal.url());
  }

  it("leads an iPhone from the invitation to the device's own page and back, without internet meanwhile", async () => {
    const neighbour = { ssid: MARKUP_SSID, passphrase: "not ours at all", rssiDbm: -70 };
    const { page, board, clock, admin, identity } = await reachWifiStep(IPHONE, {}, [neighbour]);
    await seeTitle(page, GUIDE);
    const password = await page.getByLabel("The device’s password").inputValue();
    expect(board.softAp.network).toEqual({ ssid: await page.innerText("main bdi"), password });
    expect(await page.evaluate(HIDDEN_PART_OF_INPUT)).toBe(0);
    await checkScreen(page, "device-page-guide");

    // An iPhone drops a tab that it needs the memory of, and loads it again on the way back.
    await page.evaluate("navigator.serviceWorker.ready");
    await page.context().setOffline(true);
    await page.reload();
    await seeTitle(page, GUIDE);
    expect(await page.title()).toBe(`${GUIDE} · ${STUDY}`);
    expect(await page.innerText("header")).toContain(STUDY);
    expect(await page.getByRole("link", { name: HELPDESK }).getAttribute("href")).toBe(`mailto:${HELPDESK}`);

    const portal = await openPortal(board, { ...IPHONE, javaScriptEnabled: false });
    expect(await portal.locator("label bdi").allTextContents()).toEqual([WIFI.ssid, MARKUP_SSID]);
    await tryNetwork(portal, clock, { ssid: MARKUP_SSID, passphrase: "a wrong guess" });
    await seeProblem(portal, "That password is not right");
    expect([await portal.getByLabel(MARKUP_SSID).isChecked(), await portal.locator("img").count()]).toEqual([true, 0]);
    await tryNetwork(portal, clock, WIFI);
    await seeTitle(portal, "Connected");

    await press(page, "I have done that");
    await seeTitle(page, "Partly done");
    await page.context().setOffline(false);
    await seeTitle(page, "Done. Thank you!");
    expect(await admin.listDevices()).toMatchObject([{ name: identity.name, pseudonym: 812345, stage: "reporting" }]);
    await clock.advance(MINUTE_MS);
    expect(board.softAp.network).toBeUndefined();

    // When its Wi-Fi is to change, a heartbeat over the old network must not end either guide.
    await press(page, "Connect another device");
    await typeSticker(page, identity);
    await seeTitle(page, "Hold the button for 10 seconds");
    await press(page, "I have done that");
    await seeTitle(page, GUIDE);
    const polls: string[] = [];
    page.on("request", (request) => request.url().endsWith(`/device/${identity.name}`) && polls.push(request.url()));
    await clock.advance(HOUR_MS);
    await page.reload();
    await page.getByText("The device is not in the list?").click();
    expect(await page.innerText("main")).not.toContain("This page notices");
    await press(page, "Use an app instead");
    await page.getByText("Does the app ask for more?").click();
    expect(await page.innerText("main")).not.toContain("This page notices");
    expect(polls).toEqual([]);
    await Promise.all([page.waitForRequest(/\/device\//), press(page, "I have finished in the app")]);
  });

  it("lets a resident who chose a guest network with a login page choose again, without the button", async () => {
    const guests = { ssid: "Guests", passphrase: "be our guest" };
    const { page, board, clock, home } = await reachWifiStep(ANDROID, { transport: "softap" }, [guests]);
    const internet = home.uplink;
    home.uplink = async () => ({ status: 302, body: "" });
    await page.clock.install();
    const portal = await openPortal(board, ANDROID);
    await tryNetwork(portal, clock, guests);
    await seeProblem(portal, "A network with a login page will not do");
    await checkScreen(portal, "device-page");

    await press(page, "I have done that");
    await seeTitle(page, "Partly done");
    await page.waitForResponse(/\/device\//);
    await page.clock.fastForward(3 * MINUTE_MS);
    await press(page, "Set up the Wi-Fi again");
    await seeTitle(page, GUIDE);
    home.uplink = internet;
    await tryNetwork(portal, clock, WIFI);
    await seeTitle(page, "Done. Thank you!");
  });

  it.for([
    { device: "an older device", phone: IPHONE, change: { transport: "ble" }, store: "id1473590141" },
    {
      device: "a token too short for a page",
      phone: ANDROID,
      change: { transport: "softap", activationToken: "1234567" },
      store: "com.espressif.provsoftap",
    },
  ])("falls back on Espressif's app for $device, and keeps watching", async ({ phone, change, store }) => {
    const { page, board, clock, identity } = await reachWifiStep(phone, change);
    if (!change.activationToken) {
      await page.getByText("The device is not in the list?").click();
      await press(page, "Use an app instead");
    }
    await seeTitle(page, "Set up Wi-Fi with an app");
    expect(await page.getByRole("main").getByRole("link").getAttribute("href")).toContain(store);
    await page.getByText("Does the app ask for more?").click();
    await checkScreen(page, `app-${change.transport}`);

    const actAsTheApp = async () => {
      const link =
        change.transport === "ble"
          ? await findBleDevice(new VirtualPhone(board.ble), identity.name)
          : new SoftApTransport("board.invalid", board.softAp.fetch);
      await (await ProvisioningClient.connect(link, { pop: identity.activationToken }, { timing: clock })).join(WIFI);
    };
    await clock.drive(actAsTheApp());
    await clock.advance(MINUTE_MS);
    await seeTitle(page, "Done. Thank you!");
  });
}
