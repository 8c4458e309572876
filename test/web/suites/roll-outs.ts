import { expect, it } from "vitest";
import { startReportingFleet } from "../../device/core/update/fleet.js";
import { image, NEW } from "../../device/core/update/study.js";
import { checkScreen, newPage, press, seeTitle } from "../support/chromium.js";

export function rollOutSuite(browser) {
  it("shows each version's devices, a roll-out's progress and failures, and stops it", async () => {
    const { server, devices, addDevice, publish, newest } = await startReportingFleet(3);
    await addDevice({ key: undefined });
    await publish({}, image({ version: "<b>2</b>" }));
    await devices[0].report({ release: 1, phase: "installed" }, NEW);
    await devices[1].report({ release: 1, phase: "downloading", bytes: 20_480, failure: "flash" });
    const page = await newPage(browser());
    await page.goto(`${server.url}/fleet#${server.adminToken}`);
    await seeTitle(page, "Release 1: version <b>2</b>");
    const section = page.getByRole("region", { name: "Firmware and updates" });
    expect(await section.locator("summary").allTextContents()).toEqual([
      "Version 1.0.0: 3 devices",
      "Version 2.0.0: 1 device",
      "Takes no update (it has no key: flash it by cable): 1 device",
      "Skipped (it has no key: flash it by cable): 1 device",
      "Installed: 1 device",
      "Downloading (its flash did not take a write): 1 device",
      "Waiting: 1 device",
    ]);
    await section.getByText("Downloading").click();
    await section.getByText(`${devices[1].name} (50%)`).waitFor();
    await section.getByRole("progressbar", { name: "1 of 3 installed" }).waitFor();
    await checkScreen(page, "fleet-roll-out");
    await press(page, "Stop release 1");
    await section.getByText("Stopped on").waitFor();
    expect((await newest()).state).toBe("stopped");

    await publish();
    await devices[2].report({ release: 2, phase: "ready", failure: "crash" });
    await page.goto(`${server.url}/fleet?lang=nl#${server.adminToken}`);
    await seeTitle(page, `Uitgave 2: versie ${NEW}`);
    expect(await page.getByRole("region", { name: "Firmware en updates" }).innerText()).toMatch(
      /Op 1 apparaat geprobeerd, waarvan 1 teruggezet.*Teruggezet \(de nieuwe firmware crashte\): 1 apparaat/s,
    );
    await checkScreen(page, "fleet-roll-out-stopped");
  });
}
