// How the fleet view takes 5,000 devices, against 50 in the same run. See docs/internals/benchmarks.md.
import type { Browser } from "playwright-core";
import { startServer } from "../backend-stub/server.js";
import { findProgram } from "../test/support/requires.js";
import { launchChromium } from "../test/web/support/launch.js";
import { quantile } from "./server/figures.js";
import { type BenchDevice, HEARTBEAT_S, installFleet, nextUpload, UPLOAD_PATH } from "./server/fleet.js";
import { ADMIN_TOKEN } from "./server/processes.js";

const FEW = 50;
const MANY = 5000;
const ROUNDS = 7;
const DAYS = 30;
const DAY_S = 86_400;

const FIRST_ROWS_AT_MS = `(async () => {
  while (!document.querySelector("td")) await new Promise(requestAnimationFrame);
  return performance.now();
})()`;

const ACTS = {
  "type a search": `search("twomes-00001")`,
  "clear the search": `search("")`,
  "press a filter": `document.querySelector(".tile.reporting").click()`,
};

/** Gives the milliseconds from an act to the frame that shows its result. */
const timed = (act: string): string => `(async () => {
  const search = (value) =>
    Object.assign(document.querySelector("[type=search]"), { value }).dispatchEvent(new Event("input"));
  await new Promise(requestAnimationFrame);
  const startMs = performance.now();
  ${act};
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - startMs;
})()`;

/** A few heartbeats on each of 30 days, so that every bar of every strip has something to show. */
async function reportForAMonth(url: string, device: BenchDevice, index: number): Promise<void> {
  const heartbeatsPerDay = 1 + (index % 5);
  const property_measurements = Array.from({ length: DAYS }, () => {
    const day = JSON.parse(nextUpload(device, heartbeatsPerDay)).property_measurements;
    device.nextTimeS += DAY_S - heartbeatsPerDay * HEARTBEAT_S;
    return day;
  }).flat();
  const answer = await fetch(url + UPLOAD_PATH, {
    method: "POST",
    headers: { authorization: `Bearer ${device.sessionToken}` },
    body: JSON.stringify({ upload_time: device.nextTimeS, property_measurements }),
  });
  if (!answer.ok) throw new Error(`An upload failed: ${await answer.text()}`);
}

async function measure(browser: Browser, deviceCount: number): Promise<Map<string, number>> {
  let nowS = Math.floor(Date.now() / 1000) - DAYS * DAY_S;
  const server = await startServer({ adminToken: ADMIN_TOKEN, nowMs: () => nowS * 1000 });
  console.error(`Installing ${deviceCount} devices…`);
  const devices = await installFleet(server.url, deviceCount, nowS);
  nowS += DAYS * DAY_S;
  for (const [index, device] of devices.entries()) await reportForAMonth(server.url, device, index);

  const samplesMs = new Map<string, number[]>();
  const note = (name: string, ms: number): unknown => samplesMs.set(name, [...(samplesMs.get(name) ?? []), ms]);
  const page = await browser.newPage({ viewport: { width: 1280, height: 860 } });
  for (let round = 0; round < ROUNDS; round++) {
    await page.goto("about:blank");
    await page.goto(`${server.url}/fleet#${ADMIN_TOKEN}`);
    note("open the page", await page.evaluate<number>(FIRST_ROWS_AT_MS));
    for (const [name, act] of Object.entries(ACTS)) note(name, await page.evaluate<number>(timed(act)));
  }
  await page.close();
  await server.close();
  return new Map([...samplesMs].map(([name, samples]) => [name, quantile(samples, 0.5)]));
}

const browser = await launchChromium(findProgram("chromium"));
const few = await measure(browser, FEW);
const many = await measure(browser, MANY);
await browser.close();

console.log(`The fleet view with ${MANY} devices against ${FEW}, median of ${ROUNDS}`);
for (const [name, manyMs] of many) {
  const fewMs = few.get(name) ?? Number.NaN;
  console.log(
    `  ${name}: ${manyMs.toFixed(0)} ms against ${fewMs.toFixed(0)} ms, ${(manyMs / fewMs).toFixed(1)} times`,
  );
}
