import type { Browser } from "playwright-core";
import { expect, it } from "vitest";
import { checkScreen, newPage, press, seeProblem, seeTitle, type } from "../support/chromium.js";
import { ANDROID, IPHONE, removeBluetooth, start, typeSticker } from "../support/resident.js";
import { HELPDESK, HOUR_MS, startStudy } from "../support/study.js";

const FIRST_LOAD_LIMIT_BYTES = 100_000;

export function installerSuite(browser: () => Browser) {
  it("loads under a security policy in less than 100 KB, and leaves a link that is only opened unused", async () => {
    const { invitation, moveIn } = await startStudy();
    const scanner = await newPage(browser());
    const methods = new Set();
    scanner.on("request", (request) => methods.add(request.method()));
    const response = await scanner.goto(invitation.invitation_url);
    await scanner.getByText(HELPDESK).waitFor();
    const loaded = await scanner.evaluate(async () => {
      await document.fonts.ready;
      const entries = [...performance.getEntriesByType("navigation"), ...performance.getEntriesByType("resource")];
      return entries.map(({ name, encodedBodySize }) => ({ name, encodedBodySize }));
    });

    expect(response.headers()["content-security-policy"]).toMatch(/default-src 'none'; script-src 'self'/);
    expect(loaded.map(({ name }) => name).join()).toMatch(/install\.js.*woff2/);
    expect(loaded.reduce((sum, { encodedBodySize }) => sum + encodedBodySize, 0)).toBeLessThan(FIRST_LOAD_LIMIT_BYTES);
    expect([...methods]).toEqual(["GET"]);
    await expect(moveIn(invitation.activation_token)).resolves.toBeDefined();
  });

  it("speaks the browser's language, and says whom to ask about a link that is expired, used or cut short", async () => {
    const { server, clock, admin, invitation, moveIn } = await startStudy();
    const page = await newPage(browser(), { locale: "nl-BE" });
    await page.goto(`${server.url}/install`);
    await seeTitle(page, "Open de link in uw e-mail");
    expect(await page.getAttribute("html", "lang")).toBe("nl");
    await checkScreen(page, "no-invitation");

    await clock.advance(15 * 24 * HOUR_MS);
    const used = await admin.createAccount();
    await moveIn(used.activation_token);
    for (const [link, cause] of [
      [used.invitation_url.slice(0, -35), "Er ontbreekt een stuk"],
      [invitation.invitation_url, "De link is verlopen"],
      [used.invitation_url, "al gebruikt"],
    ]) {
      await page.goto(link);
      await press(page, "Beginnen");
      await page.getByText(cause).waitFor();
      expect(await page.innerText("main")).toContain(`Vraag om een nieuwe link. Neem contact op: ${HELPDESK}`);
    }
    await checkScreen(page, "dead-link");
    await press(page, "English");
    await seeTitle(page, "This link does not work");
  });

  it("has a way back from a mistyped sticker, a lost network and another home's device", async () => {
    const { admin, invitation, register, moveIn } = await startStudy();
    const markup = "<b>Meter</b><script>alert(1)</script>";
    await admin.saveDeviceType({
      name: "Odd",
      display_name: markup,
      installation_manual_url: "https://manuals.example/odd",
      properties: [],
    });
    const identity = await register({ deviceType: "Odd" });
    await (await moveIn((await admin.createAccount()).activation_token)).linkDevice(identity.activationToken);
    const page = await newPage(browser());
    await page.route("**/device_type/*", async (route) => {
      const response = await route.fetch();
      await route.fulfill({
        response,
        json: { ...(await response.json()), installation_manual_url: "javascript:1" },
      });
    });
    await start(page, invitation.invitation_url);

    await typeSticker(page, { name: "TWOMES-0D45", activationToken: "K7HX4MPA9RTC3WEN66" });
    await seeProblem(page, "six digits or letters");
    await checkScreen(page, "typing");
    await type(page, "Name", "TWOMES-0D45DE");
    await press(page, "Next");
    await seeProblem(page, "We do not know this device");
    await type(page, "Name", "twomes od45df");
    await page.reload();
    await press(page, "Next");
    await seeTitle(page, markup);
    expect(await page.getByRole("main").getByRole("link").count()).toBe(0);

    await page.context().setOffline(true);
    await press(page, "It is plugged in");
    await seeProblem(page, "Your phone has no connection");
    await page.context().setOffline(false);
    // A proxy's 401 says nothing of the session.
    const refusal = { status: 401, contentType: "text/html", body: "<h1>Authorization Required</h1>" };
    await page.route("**/account/device/activate", (route) => route.fulfill(refusal), { times: 1 });
    await press(page, "It is plugged in");
    await seeProblem(page, "does not let your phone through");
    await press(page, "It is plugged in");
    await seeTitle(page, "The code is not right");
    await checkScreen(page, "wrong-code");

    // The phone's own back button does what the page's does.
    await page.goBack();
    await type(page, "Code", "k7hx 4mpa 9rtc 3wen 6d");
    await press(page, "Next");
    await press(page, "It is plugged in");
    await seeTitle(page, "This device belongs to another home");
    expect(await page.innerText("main")).toContain(HELPDESK);
    await checkScreen(page, "taken");
  });

  it("lets a resident move from a mail app's browser to Chrome, before and after the invitation is used", async () => {
    const { invitation, register } = await startStudy();
    const identity = await register();
    const mailApp = await newPage(browser(), ANDROID);
    await removeBluetooth(mailApp);
    await mailApp.goto(invitation.invitation_url);
    await mailApp.getByText("This is easiest in Chrome").waitFor();
    expect(mailApp.url()).toBe(invitation.invitation_url);
    await checkScreen(mailApp, "welcome-without-bluetooth");
    await press(mailApp, "Start here anyway");
    await seeTitle(mailApp, "Scan the sticker");

    // Starting in Chrome ends the first session, but starting is not yet using, so the mail app can start again.
    const chrome = await newPage(browser(), ANDROID);
    await start(chrome, `${invitation.invitation_url}.`);
    await typeSticker(mailApp, identity);
    await press(mailApp, "Start here anyway");
    await press(mailApp, "Next");
    await press(mailApp, "It is plugged in");

    await mailApp.getByText("Rather use Bluetooth?").click();
    await chrome.goto(await mailApp.getByLabel("Link", { exact: true }).inputValue());
    await press(chrome, "Start");
    await chrome.getByText("Not finished").waitFor();
    await press(chrome, "Use another phone or browser");
    await checkScreen(chrome, "other-browser");
  });

  it.for([
    { system: "an iPhone", options: IPHONE },
    { system: "Linux", options: { userAgent: "Mozilla/5.0 (X11; Linux x86_64) Chrome/140.0" } },
  ])("does not advise Chrome on $system, where it has no Bluetooth either", async ({ options }) => {
    const page = await newPage(browser(), options);
    await removeBluetooth(page);
    await page.goto((await startStudy()).invitation.invitation_url);
    expect(await page.getByRole("button", { name: /^Start/ }).innerText()).toBe("Start");
  });

  it("keeps the session of a record that another release wrote, and works where storage is refused", async () => {
    const { server, admin, invitation, moveIn } = await startStudy();
    const { sessionToken } = await moveIn(invitation.activation_token);
    const record = JSON.stringify({ version: 99, sessionToken, place: { at: "somewhere new" } });
    const page = await newPage(browser(), {
      storageState: {
        cookies: [],
        origins: [{ origin: server.url, localStorage: [{ name: "twomes.install", value: record }] }],
      },
    });
    await page.goto(`${server.url}/install`);
    await page.getByText("Your participant number is 812345").waitFor();

    await page.addInitScript("Object.defineProperty(window, 'localStorage', { get() { throw new Error('no'); } })");
    await page.goto((await admin.createAccount()).invitation_url);
    await page.getByText("This browser will not remember").waitFor();
    await press(page, "Start here anyway");
    await seeTitle(page, "Scan the sticker");
  });
}
