import { describe, expect, it } from "vitest";
import { DAY_S, HOUR_S, START_S, startStudy, uploadBody } from "../backend-stub/study.js";
import { runTwomes } from "../support/cli.js";

async function commandedStudy() {
  const study = await startStudy();
  const as =
    (token: string) =>
    (line: string, ...more: string[]) =>
      runTwomes([...line.split(" "), ...more], { env: { TWOMES_API: study.url, TWOMES_ADMIN_TOKEN: token } });
  return { ...study, as, twomes: as(study.server.adminToken) };
}

describe("the staff's commands", () => {
  it("add someone, tell them which role may do what they may not, and remove them", async () => {
    const { twomes, as } = await commandedStudy();
    const added = JSON.parse((await twomes("staff add --json --role helpdesk", "Zoë d’Hondt")).stdout);
    expect(added).toEqual({ name: "Zoë d’Hondt", role: "helpdesk", token: expect.stringMatching(/^twomes_staff_/) });
    const [list, refused] = await Promise.all([twomes("staff list"), as(added.token)("export")]);
    expect(list.stdout).toMatch(/Zoë d’Hondt +helpdesk +2026-01-15 12:00/);
    expect(refused).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("role researcher or admin"),
    });
    await twomes("staff remove", "zoë d’hondt");
    const [audit, removed] = await Promise.all([
      twomes("audit --action staff-removed"),
      as(added.token)("device list"),
    ]);
    expect(audit.stdout).toMatch(/^TIME.*\n2026-01-15 12:00 +admin token +admin +staff-removed .*\(helpdesk\)\n$/);
    expect(removed.status).toBe(1);
  });

  it("say when an invitation ends, by the home's midnight, and correct a home", async () => {
    const { twomes, admin } = await commandedStudy();
    const [created, past, swapped] = await Promise.all([
      twomes("account create --pseudonym 800001 --last-day 2026-03-31"),
      twomes("account create --last-day 2026-01-14"),
      twomes("account create --last-day 01-03-2026"),
    ]);
    expect(created.stdout).toContain("Expires     2026-03-31 22:00 UTC");
    expect([past.status, past.stderr]).toEqual([1, expect.stringContaining("has passed")]);
    expect([swapped.status, swapped.stderr]).toEqual([2, expect.stringContaining("year-month-day")]);
    await twomes("account update 800001 --latitude 50,8467 --longitude 4.3525");
    await twomes("account update 800001 --timezone Europe/Brussels");
    expect(await admin.listAccounts()).toMatchObject([
      { location: { latitude: 50.85, longitude: 4.35 }, tz_name: "Europe/Brussels" },
    ]);
  });

  it("show why a device is quiet, and take its name in the short form", async () => {
    const { twomes, clock, addHome, registerDevice } = await commandedStudy();
    const device = await registerDevice(undefined, undefined, "TWOMES-0D45DF");
    await (await addHome({ pseudonym: 800001 })).linkDevice(device.token);
    await device.activate();
    const status = { firmware: "1.2.0", rssi: -86, uptime: DAY_S, reset: "power-on", backlog: 3, failure: "wifi" };
    await device.send({ ...uploadBody([[START_S, "1"]]), status });
    clock.nowS += 5 * HOUR_S;
    const [shown, set] = await Promise.all([
      twomes("device show 0d45df"),
      twomes("account set 800001 --devices 0d45df"),
    ]);
    expect(shown.stdout).toMatch(/5 h ago.*Likely cause: Weak Wi-Fi.*Ask the resident: Has the device.*-86 dBm.*wifi/s);
    expect(set.stdout).toBe("Home 800001 gets TWOMES-0D45DF.\n");
    expect((await twomes("device unlink twomes-0d45df")).stdout).toContain("Unlinked TWOMES-0D45DF from 800001");
    expect(JSON.parse((await twomes("audit --json --device 0d45df")).stdout)).toMatchObject([{ action: "unlinked" }]);
  });

  it("list silent sensors and undated counts, and warn of the server's clock", async () => {
    const { twomes, clock, url, addHome, installDevice } = await commandedStudy();
    const home = await addHome();
    const [, silent] = [await installDevice(home), await installDevice(home)];
    await silent.send({ ...uploadBody([[START_S, "1"]]), measures: ["batteryVoltage"] });
    clock.nowS += HOUR_S;
    const measurements = [{ id: 1, earliest: START_S, latest: clock.nowS, value: "2" }];
    const undated = { upload_time: clock.nowS, property_measurements: [{ property_name: "heartbeat", measurements }] };
    await silent.send(undated, url, "/device/measurements/undated");
    await silent.send({ ...uploadBody([[clock.nowS, "3"]]), upload_time: clock.nowS });
    const list = await twomes("device list");
    expect(list.stdout.split("\n")[1]).toMatch(/^TWOMES-000002 .* 1 undated +silent: batteryVoltage$/);
    expect(list.stderr).toBe("");

    clock.nowS += 3 * DAY_S;
    await silent.send({ ...uploadBody([]), upload_time: START_S + HOUR_S });
    expect((await twomes("device list --json")).stderr).toContain("find the server's clock 3 days ahead");
  });
});
