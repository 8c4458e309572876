import { describe, expect, it } from "vitest";
import { HOUR_S, startStudy, uploadBody } from "./study.js";

/** `sizes` is the number of devices in each home. */
async function fleetOf(...sizes: number[]) {
  const study = await startStudy();
  const devices = [];
  for (const size of sizes) {
    const home = await study.addHome();
    for (let count = 0; count < size; count++) devices.push(await study.installDevice(home));
  }
  async function hours(count: number, heard, report = {}, more = {}) {
    for (let hour = 0; hour < count; hour++) {
      study.clock.nowS += HOUR_S;
      const { nowS } = study.clock;
      const status = { firmware: "1.0.0", rssi: -60, uptime: 90 * HOUR_S, reset: "power-on", backlog: 1, ...report };
      const body = { ...uploadBody([[nowS, "1"]]), upload_time: nowS, status, ...more };
      await Promise.all(heard.map((index) => devices[index].send(body)));
    }
  }
  const causes = async () =>
    (await study.admin.listDevices()).sort((a, b) => a.name.localeCompare(b.name)).map(({ cause }) => cause);
  return { ...study, devices, hours, causes };
}

describe("the likely cause of a quiet device", () => {
  it.each([
    ["weak-wifi", "three weak signals", [{ rssi: -85 }, { rssi: -80 }, { rssi: -88 }]],
    ["unknown", "a weak signal that worked for two days", Array(48).fill({ rssi: -83 })],
    ["weak-wifi", "a fall from that", [...Array(48).fill({ rssi: -83 }), { rssi: -89 }, { rssi: -88 }, { rssi: -90 }]],
    ["unknown", "one weak signal", [{}, {}, { rssi: -90 }]],
    ["unknown", "a signal that has recovered", [{ rssi: -90 }, { rssi: -90 }, {}, {}]],
    ["power-supply", "a recent brown-out, whatever the signal", [{ reset: "brown-out", uptime: 60, rssi: -90 }]],
    ["unknown", "one brown-out, days before", [{ reset: "brown-out" }]],
    ["power-supply", "two brown-outs", [{ reset: "brown-out" }, { reset: "brown-out", uptime: 40 * HOUR_S }]],
    ["unknown", "firmware that reports nothing", [{ firmware: undefined }]],
  ])("is %s after %s", async (cause, _, reports) => {
    const { hours, causes } = await fleetOf(1);
    for (const report of reports) await hours(1, [0], report);
    expect(await causes()).toEqual([null]);
    await hours(3, []);
    expect(await causes()).toEqual([cause]);
  });

  it("is the router or the power only if the home's devices went silent together", async () => {
    const { hours, causes } = await fleetOf(2, 2, 2, 1, 1, 1);
    await hours(1, [0, 1, 2, 3, 4, 5, 6, 7, 8]);
    await hours(5, [3, 5, 6, 7, 8]);
    await hours(5, [3, 6, 7, 8]);
    const [together, oneHeard, apart] = [Array(2).fill("router-or-power"), ["unknown", null], ["unknown", "unknown"]];
    expect(await causes()).toEqual([...together, ...oneHeard, ...apart, null, null, null]);
  });

  it("is our side when many homes went silent together, also for the last to come back", async () => {
    const { hours, causes } = await fleetOf(1, 1, 1, 2);
    await hours(2, [0, 1, 2, 3, 4], { rssi: -90 });
    await hours(4, []);
    expect(await causes()).toEqual(Array(5).fill("our-side"));
    await hours(1, [0, 1, 2]);
    expect(await causes()).toEqual([null, null, null, "our-side", "our-side"]);
  });

  it("tells a device that never came online from a silent sensor, which sorts with the quiet ones", async () => {
    const { admin, devices, hours, causes } = await fleetOf(1, 1, 1, 1);
    await hours(1, [3]);
    await hours(3, [2], {}, { measures: ["batteryVoltage"] });
    await hours(1, [1]);
    expect(await causes()).toEqual(["never-online", null, "silent-sensor", "unknown"]);
    expect((await admin.listDevices()).map(({ name }) => name)).toEqual([3, 2, 0, 1].map((at) => devices[at].name));
  });
});

describe("GET /metrics", () => {
  it("counts the fleet in Prometheus's format, and names no home or device", async () => {
    const { url, admin, devices, hours, clock } = await fleetOf(1, 1);
    await hours(1, [0], { rssi: -90, firmware: 'say "hi\\"' });
    await hours(3, [1], {}, { dropped: { overflow: 7 } });
    const { pseudonym } = await admin.deviceDetail(devices[0].name);
    await admin.muteHome(pseudonym, "2026-02-01");
    await fetch(`${url}/no/such/${pseudonym}`);

    const { token } = await admin.addStaff({ name: "prometheus", role: "helpdesk" });
    const response = await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${token}` } });
    const text = await response.text();
    expect(response.headers.get("content-type")).toBe("text/plain; version=0.0.4; charset=utf-8");
    const lines = text.trimEnd().split("\n");
    expect(lines).toEqual(
      expect.arrayContaining([
        'twomes_homes{state="active"} 2',
        "twomes_homes_muted 1",
        'twomes_devices{stage="overdue"} 1',
        'twomes_devices{stage="linked"} 0',
        'twomes_devices_quiet{cause="weak-wifi"} 1',
        'twomes_devices_firmware{version="say \\"hi\\\\\\""} 1',
        'twomes_samples_dropped{reason="overflow"} 7',
        `twomes_last_upload_timestamp_seconds ${clock.nowS}`,
        'twomes_http_requests_total{method="PUT",route="/admin/accounts/:pseudonym/mute",status="200"} 1',
        'twomes_http_requests_total{method="other",route="other",status="404"} 1',
      ]),
    );
    const samples = lines.filter((line) => !/^# (HELP \w+ .+|TYPE \w+ (gauge|counter))$/.test(line));
    expect(samples.filter((line) => !/^\w+(\{(\w+="([^"\\]|\\.)*",?)+\})? -?[\d.]+$/.test(line))).toEqual([]);
    expect(text).not.toMatch(new RegExp(`TWOMES-|"[^"\n]*${pseudonym}[^"\n]*"`));
  });
});
