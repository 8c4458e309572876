import { readFileSync } from "node:fs";
import * as XLSX from "@e965/xlsx";
import type { Browser, Page } from "playwright-core";
import { expect, it } from "vitest";
import { describeWithService } from "../../support/requires.js";
import { checkScreen, DESKTOP, newPage, press, seeProblem } from "../../web/support/chromium.js";
import { NGINX, startCutter, startNginx } from "../nginx.js";
import { DAY_S, HOUR_S, heartbeats, START_S, startStudy } from "../study.js";
import { sendUndated } from "./tables.js";

async function studyWithGas() {
  const study = await startStudy();
  const device = await study.installDevice(await study.addHome({ pseudonym: 812345 }), "DSMR-P1-gateway");
  const readings = ["812.345", "812.845"].map((value, hour) => [START_S + hour * HOUR_S, value]);
  await device.upload(readings, "gMeterReadingSupply");
  return { ...study, device };
}

async function download(page: Page) {
  const [file] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
  return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
}

export function exportPageSuite(browser: () => Browser) {
  async function openAsResearcher({ url, admin }, at = url) {
    const page = await newPage(browser(), { viewport: DESKTOP });
    await page.goto(`${at}/fleet#${(await admin.addStaff({ name: "Roos", role: "researcher" })).token}`);
    await press(page, /^Export/);
    return page;
  }

  it("offers the command's tables and formats, and says what it left out", async () => {
    const study = await studyWithGas();
    await sendUndated(study, study.device, [[1, START_S - 900, START_S]]);
    const page = await openAsResearcher(study);
    const choose = (label, option) =>
      page.getByRole("dialog").getByRole("combobox", { name: label }).selectOption(option);
    await choose("Table", "A row for each home and interval");
    await choose("Every", "An hour");
    await choose("Format", "Excel (xlsx)");
    const { name, bytes } = await download(page);
    expect(name).toMatch(/^twomes-wide-.*\.xlsx$/);
    expect(XLSX.utils.sheet_to_json(XLSX.read(bytes).Sheets.wide)).toMatchObject([{ gMeterReadingSupply: 0.5 }]);
    await page.getByText("Undated samples left out: 1.").waitFor();
    await checkScreen(page, "fleet-export-wide");

    await choose("Table", "Homes and what they have");
    await choose("Format", "CSV");
    expect(String((await download(page)).bytes)).toBe(await study.exportedText({ table: "homes" }));
  });

  describeWithService("behind nginx", NGINX, "install nginx", () => {
    it("saves nothing of a download that was cut", async () => {
      const study = await studyWithGas();
      await study.device.upload(heartbeats(START_S - 30 * DAY_S, 3000));
      const cutter = await startCutter(study.url);
      const page = await openAsResearcher(study, await startNginx(cutter.url));
      let downloads = 0;
      page.on("download", () => downloads++);
      cutter.maxBytes = 100_000;
      await press(page, "Download");
      await seeProblem(page, "incomplete");
      cutter.maxBytes = Number.POSITIVE_INFINITY;
      expect([String((await download(page)).bytes), downloads]).toEqual([await study.exportedText(), 1]);
    });
  });
}
