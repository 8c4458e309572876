import { describe, expect, it } from "vitest";
import { connectTo, DAY_S, HOUR_S, heartbeats, iso, START_S, startStudy, uploadBody } from "../study.js";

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

    it.each([
      ["unlinked", (admin, name) => admin.unlinkDevice(name), ["dated"], [{ pseudonym: 800001 }]],
      ["erased", (admin) => admin.eraseAccount(800001), [], []],
    ])("gives the next home nothing of an upload begun before it was %s", async (_, leave, values, setAside) => {
      const { db, study, second, valuesIn, device } = await twoHomes();
      const finish = await device.beginSending(
        uploadBody([
          [START_S, "dated"],
          [12, "undated"],
        ]),
      );
      study.clock.nowS += 100;
      await leave(study.admin, device.name);
      await second.linkDevice(device.token);
      expect(await finish()).toBe(200);

      expect([await study.exportedValues(), await valuesIn(second)]).toEqual([values, []]);
      expect(await study.admin.listDevices()).toMatchObject([{ stage: "linked", last_heard_on: null, set_aside: 0 }]);
      const homesOfSetAside = await (await connectTo(db)).all(
        "SELECT pseudonym FROM set_aside JOIN link ON link.id = link_id LEFT JOIN account ON account.id = account_id",
      );
      expect(homesOfSetAside).toEqual(setAside);
    });

    it.each([
      ["another home", "second", ["since the move"]],
      ["the same home", "first", ["ahead", "before the move", "since the move"]],
    ])("sets aside in %s only what was surely measured there", async (_, next, kept) => {
      const { db, study, device, ...homes } = await twoHomes();
      study.clock.nowS += DAY_S;
      await study.admin.unlinkDevice(device.name);
      await homes[next].linkDevice(device.token);
      study.clock.nowS += HOUR_S;
      // The device's clock has counted from 1970 all along.
      const backlog = uploadBody([
        [600, "before the move"],
        [DAY_S + 600, "since the move"],
        [2 * DAY_S, "ahead"],
      ]);
      expect((await device.send({ ...backlog, upload_time: DAY_S + HOUR_S })).body.size).toBe(3);

      const rows = await (await connectTo(db)).all("SELECT value FROM set_aside ORDER BY value");
      expect(rows.map(({ value }) => value)).toEqual(kept);
      expect(await study.admin.listDevices()).toMatchObject([{ set_aside: kept.length }]);
    });

    it("cannot be said to have left before it was linked", async () => {
      const { study, second, device } = await twoHomes();
      await study.admin.unlinkDevice(device.name);
      study.clock.nowS += HOUR_S;
      const finish = await device.beginSending(uploadBody([]));
      study.clock.nowS += 100;
      await second.linkDevice(device.token);
      expect(await finish()).toBe(200);
      await expect(study.admin.unlinkDevice(device.name, START_S + HOUR_S)).rejects.toThrow(iso(study.clock.nowS));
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

    it("takes one home's rows from among the same device's others, whatever their times", async () => {
      const { db, study, second, device } = await twoHomes();
      await device.upload(heartbeats(START_S - 60 * DAY_S, 4500));
      study.clock.nowS += HOUR_S;
      await study.admin.unlinkDevice(device.name);
      await second.linkDevice(device.token);
      const oneSecond = Array.from({ length: 2500 }, (_, index) => [study.clock.nowS, index]);
      const extremes = [-1e300, "9999-12-31T23:59:59-23:00"].map((time) => [time, "undated"]);
      const neverMoved = await study.installDevice(second);
      for (const property of ["heartbeat", "batteryVoltage"]) {
        await device.upload(oneSecond, property);
        await neverMoved.upload(extremes, property);
      }

      expect(await study.admin.eraseAccount(800002)).toMatchObject({ measurements: 5004 });
      const left = await (await connectTo(db)).all(
        "SELECT count(*) AS size FROM measurement UNION ALL SELECT count(*) FROM set_aside",
      );
      expect(left).toEqual([{ size: 4500 }, { size: 0 }]);
    });

    it("counts its own rows while another account is being erased", async () => {
      const { study, second, device } = await twoHomes();
      await device.upload(heartbeats(START_S - 300 * DAY_S, 30_000));
      await (await study.installDevice(second)).upload(heartbeats(START_S - DAY_S, 10));
      const erased = await Promise.all([800001, 800002].map((pseudonym) => study.admin.eraseAccount(pseudonym)));
      expect(erased.map(({ measurements }) => measurements)).toEqual([30_000, 10]);
    });

    it("is finished by a repeat if the database failed half way", async () => {
      const { db, study, device } = await twoHomes();
      await device.upload([[START_S, "1"]]);
      const database = await connectTo(db);
      const rename = (from, to) => database.transaction(({ run }) => run(`ALTER TABLE ${from} RENAME TO ${to}`));
      const headers = { authorization: `Bearer ${study.server.adminToken}` };
      const erase = () => fetch(`${study.url}/admin/accounts/800001`, { method: "DELETE", headers });
      await rename("measurement", "out_of_reach");
      expect((await erase()).status).toBe(503);
      await rename("out_of_reach", "measurement");
      expect((await erase()).status).toBe(404);
      expect(await database.all("SELECT * FROM measurement")).toEqual([]);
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
