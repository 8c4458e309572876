// The manuals, the meter and the home's set, as the installer shows them.
import type { Browser } from "playwright-core";
import { expect, it } from "vitest";
import { VirtualMeter } from "../../../simulator/meters/smart-meter.js";
import { checkScreen, newPage, press, seeTitle } from "../support/chromium.js";
import { IPHONE, removeBluetooth, start, typeSticker } from "../support/resident.js";
import { HOUR_MS, startStudy, WIFI } from "../support/study.js";

const MINUTE_MS = 60_000;
const PICTURE_WIDTHS =
  "Promise.all([...document.querySelectorAll('main img')].map((i) => i.decode().then(() => i.naturalWidth)))";

export function boxSuite(browser: () => Browser) {
  it("shows the shipped manual inside the installer, and then a study's own, of which no script runs", async () => {
    const { server, admin, invitation, register } = await startStudy();
    const identity = await register();
    const page = await newPage(browser());
    await start(page, invitation.invitation_url);
    await typeSticker(page, identity);
    await press(page, "Read the manual");
    await seeTitle(page, "Choose a place");
    expect(await page.evaluate(PICTURE_WIDTHS)).toEqual([640, 640, 640]);
    await checkScreen(page, "manual");
    await press(page, "Nederlands");
    await seeTitle(page, "Kies een plek");

    const script = "<script>top.ran=true</script>";
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="top.ran=true">${script}</svg>`;
    await admin.saveManual(identity.deviceType, "nl", {
      markdown: `# Eigen\n\n${script} <img src=x onerror="top.ran=true"> [klik](javascript:top.ran=true) ![x](x.svg)`,
      pictures: { "x.svg": `data:image/svg+xml;base64,${btoa(svg)}` },
    });
    const seeOnlyText = async () => {
      await page.getByText(script).waitFor();
      expect([await page.evaluate(PICTURE_WIDTHS), await page.evaluate("window.ran")]).toEqual([[9], undefined]);
    };
    await page.reload();
    await seeOnlyText();
    await press(page, "Sluit de handleiding");
    await seeTitle(page, "Steek de stekker in het stopcontact");
    await page.goto(`${server.url}/manuals/${identity.deviceType}`);
    await seeOnlyText();
  });

  it("says that the meter is not read and what to try, then that it is, and what is left of the set", async () => {
    const { clock, admin, invitation, register, plugIn } = await startStudy();
    const reader = await register({ deviceType: "DSMR-P1-gateway" });
    const co2 = await register({ name: "TWOMES-8E23A6", activationToken: "516319575" });
    await admin.saveSets([{ pseudonym: 812345, devices: [reader.name, co2.name] }]);
    const meter = new VirtualMeter({ seed: 1 });
    const page = await newPage(browser(), IPHONE);
    await removeBluetooth(page);
    await page.clock.install();
    const install = async (identity, wiring?) => {
      const board = await plugIn(identity, wiring);
      await typeSticker(page, identity);
      await press(page, "It is plugged in");
      await seeTitle(page, "Give the device your Wi-Fi");
      await clock.drive(
        board.softAp.fetch("http://board.invalid/", { method: "POST", body: new URLSearchParams(WIFI) }),
      );
      await clock.advance(2 * MINUTE_MS);
    };

    await start(page, invitation.invitation_url);
    meter.isPluggedIn = false;
    await install(reader, { meter });
    await page.getByText("Reading your smart meter…").waitFor();
    await checkScreen(page, "reading");
    await page.clock.fastForward(2 * MINUTE_MS);
    await seeTitle(page, "Your meter is not being read");
    await checkScreen(page, "meter-not-read");
    meter.isPluggedIn = true;
    await clock.advance(6 * MINUTE_MS);
    await page.getByText("It reads electricity and gas from your meter").waitFor();
    await seeTitle(page, "1 of 2 connected");
    expect(await page.innerText("main li")).toMatch(/^CO₂ meter\s+TWOMES-8E23A6$/);
    await checkScreen(page, "set-left");

    await press(page, "Connect another device");
    await install(co2);
    await page.getByText("It measures the air in the room").waitFor();
    await page.getByText("Everything in your box is connected").waitFor();

    meter.isPluggedIn = false;
    await clock.advance(4 * HOUR_MS);
    await press(page, "Go to my devices");
    await press(page, /Smart meter reader.*Needs attention/);
    await seeTitle(page, "Your meter is not being read");
  });
}
