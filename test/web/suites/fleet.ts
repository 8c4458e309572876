import { readFileSync } from "node:fs";
import type { Browser, Page } from "playwright-core";
import { expect, it } from "vitest";
import { DAY_S, HOUR_S, heartbeats, START_S, startStudy, uploadBody } from "../../backend-stub/study.js";
import { checkScreen, DESKTOP, newPage, PHONE, press, seeProblem, seeTitle, type } from "../support/chromium.js";

const MARKUP = "<img src=x onerror=alert(1)>";
const HEARTBEATS_PER_DAY = 144;

/** After three days: one device in each stage, and a home without any. */
async function startFleet() {
  const study = await startStudy();
  const { clock, admin, addHome, installDevice, registerDevice } = study;
  const steady = await installDevice(await addHome({ pseudonym: 800001 }), "CO2-meter-SCD4x");
  const quiet = await installDevice(await addHome({ pseudonym: 800002 }));
  const starting = await addHome({ pseudonym: 800003 });
  await admin.createAccount({ pseudonym: 800004 });
  await registerDevice();

  clock.nowS += DAY_S;
  const status = { firmware: "1.2.0", rssi: -86, uptime: DAY_S, reset: "power-on", backlog: 144, failure: "wifi" };
  await quiet.send({ ...uploadBody(heartbeats(START_S, HEARTBEATS_PER_DAY)), upload_time: clock.nowS, status });
  clock.nowS += 2 * DAY_S;
  await steady.upload(heartbeats(START_S, 3 * HEARTBEATS_PER_DAY + 1));
  const temperatures = Array.from({ length: 72 }, (_, hour) => [START_S + hour * HOUR_S, String((hour % 24) - 3.5)]);
  await steady.upload(temperatures, "roomTemp");
  await steady.upload([[START_S + DAY_S, MARKUP]], "booted_fw");
  await installDevice(starting);
  await starting.linkDevice((await registerDevice()).token);
  return { ...study, steady, quiet };
}

const listedDevices = (page: Page) => page.getByRole("button", { name: /^TWOMES-/ }).allTextContents();
const seeCount = (page: Page, text: string) => page.getByRole("status").getByText(text).waitFor();

export function fleetSuite(browser: () => Browser) {
  async function open(server, token = server.adminToken, locale = "en-GB") {
    const page = await newPage(browser(), { viewport: DESKTOP, locale, timezoneId: "Europe/Amsterdam" });
    await page.goto(`${server.url}/fleet#${token}`);
    await page.getByText(/As of|Stand van/).waitFor();
    return page;
  }

  it("is behind a token, typed or in the link, and forgets it on signing out", async () => {
    const { server } = await startStudy();
    const page = await open(server);
    expect(page.url()).toBe(`${server.url}/fleet`);
    await page.reload();
    await seeCount(page, "No homes or devices yet");
    await press(page, "Sign out");
    await page.reload();
    await type(page, "Your token", "a guess");
    await press(page, "Sign in");
    await seeProblem(page, "does not know that token");
    await checkScreen(page, "fleet-sign-in");
    await type(page, "Your token", ` ${server.adminToken} `);
    await press(page, "Sign in");
    await seeCount(page, "No homes or devices yet");
  });

  it("lists quiet devices first with stage and completeness, filters them, and charts each property", async () => {
    const { server, steady, quiet } = await startFleet();
    const page = await open(server);
    const rows = await page.locator("tbody tr").allInnerTexts();
    expect(rows[0]).toMatch(/800002.*TWOMES-000002.*Overdue.*2 days ago.*3\d%/s);
    expect(rows.find((row) => row.includes(steady.name))).toMatch(/Reporting.*100%/s);
    expect(rows.find((row) => row.includes("800004"))).toContain("Invited, not started");
    expect((await page.locator("td .badge").allTextContents()).sort()).toEqual([
      "Activated",
      "Linked",
      "Overdue",
      "Registered",
      "Reporting",
    ]);
    expect(await page.locator("tbody").getByRole("img").first().getAttribute("aria-label")).toBe(
      "1 day complete, 1 day partial, 2 days empty",
    );
    await checkScreen(page, "fleet");
    await page.setViewportSize(PHONE);
    await checkScreen(page, "fleet-narrow");
    await page.setViewportSize(DESKTOP);

    await press(page, /^Overdue 1/);
    await seeCount(page, "1–1 of 1");
    expect(await listedDevices(page)).toEqual([quiet.name]);
    await type(page, "Search by pseudonym, device or type", "co2 800001");
    await seeCount(page, "Nothing matches");
    await press(page, /^Overdue 1/);
    await press(page, steady.name);

    await page.getByRole("img", { name: "Chart of roomTemp, from -3.5 to 19.5" }).locator("canvas").waitFor();
    await page.getByRole("img", { name: "Chart of heartbeat, from 1 to 433" }).waitFor();
    await page.getByRole("listitem").getByText(MARKUP).waitFor();
    await checkScreen(page, "fleet-device");
    await page.getByLabel("Period").selectOption("Last 24 hours");
    await page.getByText(/Nothing in this period for: .*booted_fw/).waitFor();
    await page.keyboard.press("Escape");
    await expect.poll(() => page.evaluate("document.activeElement.textContent"), { timeout: 60_000 }).toBe(steady.name);
  });

  it("creates invitations, downloads an export and unlinks", async () => {
    const { server, admin, steady } = await startFleet();
    const page = await open(server);
    await press(page, "Invite a home");
    await type(page, "Pseudonym", "800001");
    await press(page, "Create invitation");
    await seeProblem(page, "already in use");
    await checkScreen(page, "fleet-invite");
    await type(page, "Pseudonym", "800005");
    await type(page, "Latitude (optional)", "52,2");
    await press(page, "Create invitation");
    await seeProblem(page, "both the latitude and the longitude");
    await type(page, "Longitude (optional)", "-6.1");
    await press(page, "Create invitation");
    const firstLink = await page.getByLabel("Invitation link").inputValue();
    await checkScreen(page, "fleet-invitation");
    expect((await admin.listAccounts()).at(-1)).toMatchObject({ location: { latitude: 52.2, longitude: -6.1 } });
    await press(page, "Close");
    await press(page, "New invitation for 800005");
    await press(page, "Create invitation");
    const secondLink = await page.getByLabel("Invitation link").inputValue();
    expect(secondLink).toMatch(/\/install#[\w-]{43}$/);
    expect(secondLink).not.toBe(firstLink);
    await press(page, "Close");

    await press(page, steady.name);
    await page.getByRole("dialog").getByRole("button", { name: "Export" }).click();
    await type(page, "Properties", "roomTemperature");
    await press(page, "Download");
    await seeProblem(page, "roomTemperature");
    await type(page, "Properties", "roomTemp");
    await type(page, "First day", "2026-01-16");
    await type(page, "Last day", "2026-01-16");
    await checkScreen(page, "fleet-export");
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
    const lines = readFileSync(await download.path(), "utf8")
      .trim()
      .split(/\r?\n/);
    expect(download.suggestedFilename()).toMatch(/\.csv$/);
    expect(lines).toHaveLength(1 + 24);
    expect(lines[1]).toMatch(/^800001,TWOMES-000001,roomTemp,2026-01-16T00:00:00.*,8\.5,°C$/);

    await press(page, steady.name);
    await press(page, "Unlink…");
    await seeTitle(page, `Unlink ${steady.name}?`);
    await checkScreen(page, "fleet-unlink");
    await press(page, /^Unlink$/);
    await page.getByRole("button", { name: /^Registered 2/ }).waitFor();
    expect((await admin.listDevices()).find(({ name }) => name === steady.name)).toMatchObject({ pseudonym: null });
  });

  it("gives the helpdesk its daily work in Dutch, and no measurements", async () => {
    const { server, admin, steady, quiet } = await startFleet();
    await admin.saveSets([{ pseudonym: 800002, devices: [quiet.name, "TWOMES-000003"] }]);
    await admin.newInvitation(800004, "2026-01-19");
    const page = await open(server, (await admin.addStaff({ name: "Hilde", role: "helpdesk" })).token, "nl-NL");
    expect(await page.getAttribute("html", "lang")).toBe("nl");
    expect(await page.locator("tbody tr").first().innerText()).toMatch(/1 van 2 geïnstalleerd.*1\.2\.0.*Zwakke wifi/s);
    expect(await page.getByRole("button", { name: /Exporteren|Woning uitnodigen/ }).count()).toBe(0);
    await checkScreen(page, "fleet-helpdesk");

    await press(page, quiet.name);
    await page.getByText("Is het apparaat of de router verplaatst?").waitFor();
    await page.getByText("Wat het over zichzelf meldde").click();
    await page.getByRole("cell", { name: "-86 dBm" }).waitFor();
    await checkScreen(page, "fleet-cause");
    expect(await page.getByRole("dialog").locator("figure, select, [role=alert]").count()).toBe(0);
    await press(page, "Sluiten");

    await press(page, "Dempen voor 800002");
    await type(page, "Laatste dag", "2026-01-17");
    await press(page, /^Dempen$/);
    await seeProblem(page, "al voorbij");
    await type(page, "Laatste dag", "2026-02-01");
    await press(page, /^Dempen$/);
    await page.getByText("Gedempt t/m 1 feb 2026").waitFor();

    await press(page, "Set voor 800002");
    await type(page, "Apparaten", `${quiet.name} abcdef`);
    await press(page, "Opslaan");
    await seeProblem(page, "geen apparaat TWOMES-ABCDEF");
    await checkScreen(page, "fleet-set");
    await type(page, "Apparaten", `${quiet.name}, 000001, 000003`);
    await press(page, "Opslaan");
    await page.getByText("1 van 3 geïnstalleerd").waitFor();
    await press(page, /^Nakijken 1/);
    await seeCount(page, "1–1 van 1");
    expect(await page.locator("tbody tr").innerText()).toMatch(new RegExp(`${steady.name}.*set van 800002`, "s"));

    await press(page, /^Uitnodigingen 1/);
    await press(page, "Nieuwe uitnodiging voor 800004");
    await type(page, "Laatste dag van de link (niet verplicht)", "2026-03-01");
    await press(page, "Maak uitnodiging");
    await page.getByLabel("Uitnodigingslink").waitFor();
    await press(page, "Sluiten");
    await page.getByRole("button", { name: /^Uitnodigingen 0/ }).waitFor();

    await press(page, "English");
    await page.getByText("Invitation ends 1 Mar 2026").waitFor();
    await admin.removeStaff("Hilde");
    await press(page, "Refresh");
    await seeProblem(page, "does not know that token");
  });

  it("charts a researcher's counters as use per hour, and offers none of the helpdesk's work", async () => {
    const { server, admin, clock, addHome, installDevice } = await startStudy();
    const meter = await installDevice(await addHome(), "DSMR-P1-gateway");
    clock.nowS += 6 * HOUR_S;
    const readings = Array.from({ length: 73 }, (_, step) => [START_S + 300 * step, (5000 + 0.025 * step).toFixed(3)]);
    await meter.upload(readings, "gMeterReadingSupply");
    const page = await open(server, (await admin.addStaff({ name: "Ruben", role: "researcher" })).token);
    await press(page, meter.name);
    await page.getByRole("img", { name: "Chart of gMeterReadingSupply, from 0.3 to 0.3" }).waitFor();
    await page.getByText("Latest meter reading: 5001.800").waitFor();
    expect(await page.locator("button", { hasText: /Unlink|New invitation|Mute/ }).count()).toBe(0);
  });

  it("shows a long list a page at a time", async () => {
    const { server, registerDevice } = await startStudy();
    for (let count = 0; count < 60; count++) await registerDevice();
    const page = await open(server);
    const firstPage = await listedDevices(page);
    await press(page, "Next");
    await seeCount(page, "51–60 of 60");
    expect(firstPage).toHaveLength(50);
    expect(new Set([...firstPage, ...(await listedDevices(page))]).size).toBe(60);
  });
}
