import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { AxeResults } from "axe-core";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { expect, onTestFinished } from "vitest";

export const PHONE = { width: 320, height: 640 };
export const DESKTOP = { width: 1280, height: 860 };
const WAIT_LIMIT_MS = 60_000;
const AXE_SOURCE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** A browser profile of its own. The test fails if its page throws, breaks the security policy or calls a stranger. */
export async function newPage(browser: Browser, options: BrowserContextOptions = {}) {
  const context = await browser.newContext({ viewport: PHONE, locale: "en-GB", reducedMotion: "reduce", ...options });
  context.setDefaultTimeout(WAIT_LIMIT_MS);
  const faults: string[] = [];
  context.on("weberror", (error) => faults.push(String(error.error())));
  context.on("console", (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
  context.on("request", (request) => request.url().startsWith("http://127.0.0.1:") || faults.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  return context.newPage();
}

export const press = (page: Page, name: string | RegExp) => page.getByRole("button", { name }).click();
export const type = (page: Page, label: string, text: string) => page.getByLabel(label, { exact: true }).fill(text);
export const seeTitle = (page: Page, name: string) => page.getByRole("heading", { name, exact: true }).waitFor();
export const seeProblem = (page: Page, text: string) => page.getByRole("alert").getByText(text).waitFor();

/** The screen passes axe and fits its window. With SCREENSHOTS set to a folder, it is also drawn there. */
export async function checkScreen(page: Page, name: string) {
  if (!(await page.evaluate("'axe' in window"))) await page.evaluate(AXE_SOURCE);
  const { violations } = await page.evaluate<AxeResults>("axe.run({ resultTypes: ['violations'], preload: false })");
  expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${name}: ${id}: ${html}`))).toEqual([]);
  expect(await page.evaluate("document.documentElement.scrollWidth - innerWidth"), name).toBeLessThanOrEqual(0);
  if (process.env.SCREENSHOTS) await drawEveryWay(page, join(process.env.SCREENSHOTS, name));
}

async function drawEveryWay(page: Page, pathStart: string) {
  const original = page.viewportSize() ?? PHONE;
  const otherLanguage = page.locator("header button[lang]");
  const isInstaller = (await otherLanguage.count()) > 0;
  for (let round = isInstaller ? 2 : 1; round > 0; round--) {
    for (const size of [PHONE, DESKTOP]) {
      await page.setViewportSize(size);
      const path = `${pathStart}.${await page.getAttribute("html", "lang")}.${size.width}.png`;
      await page.screenshot({ path, fullPage: isInstaller });
    }
    if (isInstaller) await otherLanguage.click();
  }
  await page.setViewportSize(original);
}
