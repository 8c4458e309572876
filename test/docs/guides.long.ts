import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { DAY_S, heartbeats, startStudy, uploadBody } from "../backend-stub/study.js";
import { followGuide } from "./guide-runner.js";

/** A home whose meter reader has sent a day of readings, and has since gone quiet. */
async function runningStudy() {
  const study = await startStudy();
  study.clock.nowS = Math.floor(Date.now() / 1000) - 2 * DAY_S;
  const home = await study.addHome({ pseudonym: 812345 });
  const device = await study.registerDevice("DSMR-P1-gateway", undefined, "TWOMES-0D45DF");
  await home.linkDevice(device.token);
  await device.activate();
  const beats = heartbeats(study.clock.nowS, 144);
  study.clock.nowS += DAY_S;
  const status = { firmware: "0.2.0", rssi: -84, uptime: DAY_S, reset: "power-on", heap: 41_000, backlog: 6 };
  await device.send({ ...uploadBody(beats), upload_time: study.clock.nowS, status });
  const gas = beats.map(([timeS], index) => [timeS, (1000 + index / 25).toFixed(3)]);
  await device.send({ ...uploadBody(gas, "gMeterReadingSupply"), upload_time: study.clock.nowS });
  study.clock.nowS += DAY_S;
  return { TWOMES_API: study.url, TWOMES_ADMIN_TOKEN: study.server.adminToken };
}

const guides = readdirSync("docs/guide")
  .map((name) => `docs/guide/${name}`)
  .filter((path) => readFileSync(path, "utf8").includes("```console\n"));

describe("a guide", () => {
  it.each(guides)("%s works as it is typed", async (path) => {
    const startsServer = /^```console\n\$ twomes serve/m.test(readFileSync(path, "utf8"));
    expect(await followGuide(path, startsServer ? {} : await runningStudy())).toBeGreaterThan(0);
  });
});
