import { describe, expect, it } from "vitest";
import { connectTo, DAY_S, HOUR_S, heartbeats, iso, START_S, startStudy } from "../study.js";

export function homeSuite(emptyDatabase) {
  async function twoHomes() {
    const db = await emptyDatabase();
    const study = await startStudy({ db });
    const [first, second] = [await study.addHome({ pseudonym: 800001 }), await study.addHome({ pseudonym: 800002 })];
    const valuesIn = ({ pseudonym }) => study.exportedValues({ pseudonym: [pseudonym] });
    return { db, study, first, second, valuesIn, device: await study.installDevice(first) };
  }

  describe("a device that moves to another home", () => {
    it("leaves each measurement with the home it was taken in, a late backlog included", async () => {
      const { study, first, second, valuesIn, device } = await twoHomes();
      await device.upload([[START_S, "first"]]);
      study.clock.nowS = START_S + DAY_S;
      expect(await study.admin.unlinkDevice(device.name)).toEqual({ name: device.name, pseudonym: 800001 });
      expect((await device.upload([[START_S + 600, "refused"]])).status).toBe(403);
      expect((await device.activate()).status).toBe(403);

      study.clock.nowS = START_S + 5 * DAY_S;
      await second.linkDevice(device.token);
      // Still with its old session token, as the 2021 firmware would.
      const backlog = await device.upload([
        [START_S + HOUR_S, "first, late"],
        [START_S + 3 * DAY_S, "in the post"],
      ]);
      expect(backlog.body.size).toBe(2);
      expect((await second.deviceStatus(device.name)).latest_measurement_timestamp).toBeNull();
      await device.upload([[study.clock.nowS - 2, "second"]]);

      expect(await valuesIn(first)).toEqual(["first", "first, late"]);
      expect(await valuesIn(second)).toEqual(["second"]);
      expect(await study.exported()).toHaveLength(3);
      await expect(first.deviceStatus(device.name)).rejects.toMatchObject({ code: "not-found" });
      const lastValues = async (query) =>
        (await study.admin.deviceSeries(device.name, query)).properties[0].points.map(({ last }) => last);
      expect(await lastValues({})).toEqual(["second"]);
      expect(await lastValues({ pseudonym: 800001 })).toEqual(["first", "first, late"]);
    });

    it("does not hand the next home what a fast clock dated ahead", async () => {
      const { study, first, second, valuesIn, device } = await twoHomes();
      await device.upload([[START_S + HOUR_S, "ahead"]]);
      await study.admin.unlinkDevice(device.name);
      await second.linkDevice(device.token);
      await device.upload([[START_S + HOUR_S, "ahead"]]);
      expect([await valuesIn(first), await valuesIn(second)]).toEqual([["ahead"], []]);
    });

    it("can be said to have left earlier, but not before its last upload", async () => {
      const { study, first, second, valuesIn, device } = await twoHomes();
      study.clock.nowS += HOUR_S;
      await device.upload([[START_S, "at home"]]);
      study.clock.nowS += 9 * DAY_S;
      await expect(study.admin.unlinkDevice(device.name, START_S)).rejects.toThrow(iso(START_S + HOUR_S));
      await expect(study.admin.unlinkDevice(device.name, START_S + 99 * DAY_S)).rejects.toThrow("future");
      await study.admin.unlinkDevice(device.name, iso(START_S + DAY_S));
      await second.linkDevice(device.token);
      await device.upload([[START_S + 8 * DAY_S, "already moved"]]);
      expect(await valuesIn(first)).toEqual(["at home"]);
    });

    it("can be given up by its own resident only", async () => {
      const { study, first, second, device } = await twoHomes();
      await expect(second.unlinkDevice(device.name)).rejects.toMatchObject({ code: "not-found" });
      expect((await first.home()).devices).toMatchObject([{ name: device.name, stage: "activated" }]);
      await first.unlinkDevice(device.name);
      expect(await first.home()).toEqual({ pseudonym: 800001, server_time: iso(START_S), devices: [] });
      expect(await study.admin.unlinkDevice(device.name)).toEqual({ name: device.name, pseudonym: null });
    });
  });

  describe("erasing an account", () => {
    it("removes all of its rows and no others, and keeps its late backlog from the next home", async () => {
      const { db, study, first, second, valuesIn, device } = await twoHomes();
      await (await study.installDevice(second)).upload([[START_S, "neighbour"]]);
      await device.upload([...heartbeats(START_S - 30 * DAY_S, 2500), [12, "undated"]]);
      study.clock.nowS += DAY_S;

      expect(await study.admin.eraseAccount(800001)).toEqual({
        pseudonym: 800001,
        measurements: 2501,
        devices: [device.name],
      });
      await expect(first.home()).rejects.toMatchObject({ code: "unauthorized" });
      await expect(study.admin.eraseAccount(800001)).rejects.toMatchObject({ code: "not-found" });
      study.clock.nowS += DAY_S;
      await second.linkDevice(device.token);
      expect((await device.upload([[START_S, "from the erased home"]])).status).toBe(200);

      expect(await valuesIn(second)).toEqual(["neighbour"]);
      const left = await (await connectTo(db)).all(
        "SELECT value FROM measurement UNION ALL SELECT value FROM set_aside",
      );
      expect(left).toEqual([{ value: "neighbour" }]);
    });

    it("is finished at the next start if the server died half way", async () => {
      const { db, study, device } = await twoHomes();
      await device.upload([[START_S, "1"]]);
      await study.server.close();
      const database = await connectTo(db);
      await database.transaction((transaction) => transaction.run("DELETE FROM account"));
      expect(await database.all("SELECT * FROM measurement")).toHaveLength(1);
      await startStudy({ db });
      expect(await database.all("SELECT * FROM measurement")).toEqual([]);
    });
  });
}
