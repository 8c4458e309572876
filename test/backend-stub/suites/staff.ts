import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { restoreBackup } from "../../../backend-stub/database/restore.js";
import { scratchFolder } from "../../support/cli.js";
import { DAY_S, HOUR_S, heartbeats, iso, START_S, startStudy } from "../study.js";

export function staffSuite(emptyDatabase) {
  const start = async () => startStudy({ db: await emptyDatabase() });

  describe("fleet health", () => {
    it("gives each device's stage, with quiet homes first", async () => {
      const study = await start();
      const [busy, quiet] = [await study.addHome({ pseudonym: 800001 }), await study.addHome({ pseudonym: 800002 })];
      await study.admin.createAccount({ pseudonym: 800000 });
      await study.registerDevice();
      const reporting = await study.installDevice(busy);
      await busy.linkDevice((await study.registerDevice()).token);
      await study.installDevice(busy);
      await (await study.installDevice(quiet)).upload([[START_S, "1"]]);
      study.clock.nowS += 3 * HOUR_S;
      await reporting.upload([[study.clock.nowS, "1"]]);

      const { homes, unlinked_devices } = await study.admin.fleetHealth();
      expect(
        homes.map(({ pseudonym, state, devices }) => [pseudonym, state, ...devices.map(({ stage }) => stage)]),
      ).toEqual([
        [800002, "active", "overdue"],
        [800001, "active", "activated", "linked", "reporting"],
        [800000, "invited"],
      ]);
      expect(homes[0].devices[0].last_heard_on).toBe(iso(START_S));
      expect(unlinked_devices).toMatchObject([{ stage: "registered", completeness: null }]);
    });

    it("counts heartbeats by day, once each, in whatever order they arrive", async () => {
      const study = await start();
      const device = await study.installDevice(await study.addHome());
      const midnightS = START_S + 12 * HOUR_S;
      study.clock.nowS = midnightS + 3 * DAY_S + 600;
      const lastDay = heartbeats(midnightS + 2 * DAY_S, 144);
      for (const values of [lastDay, heartbeats(START_S, 72 + 36), lastDay, heartbeats(START_S, 80)])
        await device.upload(values);

      const fleet = await study.admin.fleetHealth();
      const [health] = fleet.homes[0].devices;
      expect(fleet.first_day).toBe("2025-12-21");
      expect(health.completeness_by_day).toEqual([...Array(25).fill(null), 1, 0.25, 0, 1, null]);
      expect(health.completeness).toBeCloseTo((72 + 36 + 144) / (72 + 3 * 144), 2);

      study.clock.nowS += 40 * DAY_S;
      await device.upload(heartbeats(midnightS + 42 * DAY_S, 72));
      const [later] = await study.admin.listDevices();
      expect(later.completeness_by_day).toEqual([...Array(28).fill(0), 0.521, null]);
    });

    it("reduces a series to buckets", async () => {
      const study = await start();
      const device = await study.installDevice(await study.addHome());
      const values = ["4", "-2", "low", "1e1"].map((value, index) => [START_S - 40 + 10 * index, value]);
      await device.upload([...values, [START_S, "n/a"], [START_S + 40, "beyond"]], "batteryVoltage");
      const query = { property: "batteryVoltage", from: START_S - 40, to: START_S + 40, points: 2 };
      expect((await study.admin.deviceSeries(device.name, query)).properties).toEqual([
        {
          name: "batteryVoltage",
          unit: "V",
          points: [
            { time: START_S - 40, count: 4, min: -2, mean: 4, max: 10, last: "1e1" },
            { time: START_S, count: 1, min: null, mean: null, max: null, last: "n/a" },
          ],
        },
      ]);
    });
  });

  describe("export", () => {
    it("filters, and follows the home's zone through the end of summer time", async () => {
      const study = await start();
      const dutch = await study.installDevice(await study.addHome({ pseudonym: 800001 }), "OpenTherm-Monitor");
      const other = await study.installDevice(await study.addHome({ pseudonym: 800002, tz_name: "America/St_Johns" }));
      const times = ["25T21:59:59", "25T22:00:00", "26T00:30:00", "26T01:30:00", "26T23:00:00"];
      await dutch.upload(
        times.map((time, index) => [`2025-10-${time}Z`, `-${index}.50`]),
        "roomTemp",
      );
      await dutch.upload([["2025-10-26T12:00:00Z", "1"]]);
      await other.upload([["2025-10-26T12:00:00Z", "=1+1"]]);

      expect(
        await study.exportedText({ property: ["roomTemp"], from: "2025-10-26", to: "2025-10-27", zone: "home" }),
      ).toBe(
        `pseudonym,device,property,time,value,unit
800001,TWOMES-000001,roomTemp,2025-10-26T00:00:00+02:00,-1.50,°C
800001,TWOMES-000001,roomTemp,2025-10-26T02:30:00+02:00,-2.50,°C
800001,TWOMES-000001,roomTemp,2025-10-26T02:30:00+01:00,-3.50,°C
`,
      );
      expect(await study.exportedText({ pseudonym: [800002], zone: "home" })).toContain(
        "2025-10-26T09:30:00-02:30,'=1+1,\n",
      );
      expect(await study.exported({ device: [other.name] })).toEqual([
        {
          pseudonym: 800002,
          device: other.name,
          property: "heartbeat",
          time: "2025-10-26T12:00:00+00:00",
          value: "=1+1",
          unit: "",
        },
      ]);
      expect(await study.exportedValues({ from: "2025-10-26T12:00:01Z" })).toEqual(["-4.50"]);
      await expect(study.exported({ property: ["roomtemp"] })).rejects.toThrow("Write it as roomTemp");
      await expect(study.exported({ pseudonym: [800003] })).rejects.toThrow("Account 800003 not found");
      await expect(study.exported({ from: "20251026" })).rejects.toThrow("from: expected a date");
      await expect(study.exported({ from: "2025-10-26", to: "2025-10-26" })).rejects.toThrow("not included");
    });

    it("loses no row where a page ends among values of one second", async () => {
      const study = await start();
      const device = await study.installDevice(await study.addHome());
      const values = Array.from({ length: 1200 }, (_, index) => `${"aB_"[index % 3]}${index}`);
      await device.upload(values.map((value) => [START_S, value]));
      expect(await study.exportedValues()).toEqual(values.sort());
    });
  });

  describe("a backup taken during uploads", () => {
    it("holds whole uploads only, and restores to a server that knows every token", async () => {
      const study = await start();
      const device = await study.installDevice(await study.addHome());
      await device.upload(heartbeats(START_S - 400 * DAY_S, 2100));
      let isBackingUp = true;
      const uploading = (async () => {
        for (let hours = 1; isBackingUp; hours++) {
          expect((await device.upload(heartbeats(START_S - hours * HOUR_S, 6))).status).toBe(200);
        }
      })();
      const file = join(scratchFolder(), "backup.db");
      await writeFile(file, await study.admin.backup());
      isBackingUp = false;
      await uploading;

      const db = await emptyDatabase();
      await restoreBackup(file, db, () => {});
      await expect(restoreBackup(file, db, () => {})).rejects.toThrow("already holds");
      const restored = await startStudy({ db });
      const rows = await restored.exported();
      expect(rows.length).toBeGreaterThanOrEqual(2100);
      expect(rows.length % 6).toBe(0);
      expect(await study.exported()).toEqual(expect.arrayContaining(rows.slice(-12)));
      expect((await device.activate(restored.url)).status).toBe(200);
      expect((await restored.admin.createAccount()).id).toBe(2);
    });
  });
}
