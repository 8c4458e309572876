import { describe, expect, it } from "vitest";
import { KEPT_REPORTS, reportsOfLink } from "../../../backend-stub/store/device-reports.js";
import { NO_LINK } from "../../../backend-stub/store/ownership.js";
import { connectTo, DAY_S, HOUR_S, heartbeats, iso, START_S, startStudy, uploadBody } from "../study.js";

const STATUS = { firmware: "1.2.3", rssi: -60, uptime: 900_000, reset: "power-on", heap: 40_000, backlog: 6 };

export function intakeSuite(emptyDatabase) {
  async function oneDevice(type = undefined) {
    const db = await emptyDatabase();
    const logged = [];
    const study = await startStudy({ db, log: { level: "error", stream: { write: (line) => logged.push(line) } } });
    const home = await study.addHome();
    const device = await study.installDevice(home, type);
    const sql = await connectTo(db);
    /** As our firmware sends it, at this time by its own clock. */
    const report = (atS, values, property = undefined, more = {}) =>
      device.send({ ...uploadBody(values, property), upload_time: atS, status: STATUS, ...more });
    const sendUndated = (...windows) => {
      const measurements = windows.map(([id, earliest, latest, value = "1"]) => ({ id, earliest, latest, value }));
      const body = {
        upload_time: study.clock.nowS,
        property_measurements: [{ property_name: "heartbeat", measurements }],
      };
      return device.send(body, study.url, "/device/measurements/undated");
    };
    const undatedHomes = () =>
      sql.all(`SELECT sample_id, pseudonym FROM undated LEFT JOIN link ON link.id = link_id
               LEFT JOIN account ON account.id = account_id ORDER BY sample_id, earliest`);
    const moveTo = async (next, gapS = HOUR_S) => {
      await study.admin.unlinkDevice(device.name);
      study.clock.nowS += gapS;
      await next.linkDevice(device.token);
    };
    const health = async () => (await study.admin.listDevices()).find(({ name }) => name === device.name);
    const filed = async () => (await study.exported()).map(({ pseudonym, value }) => [pseudonym, value]).sort();
    return { study, home, device, sql, logged, report, sendUndated, undatedHomes, moveTo, health, filed };
  }

  describe("undated samples", () => {
    it("are kept apart once each, also when a repeat has another window", async () => {
      const { study, home, sendUndated, undatedHomes, health } = await oneDevice();
      study.clock.nowS += 9 * DAY_S;
      const [fromS, toS] = [START_S, START_S + HOUR_S];
      expect((await sendUndated([1, fromS, toS], [2, fromS, toS], [2, fromS, toS])).body.size).toBe(3);
      await sendUndated([1, fromS + 5, toS + 60], [2, fromS, toS]);
      // The same id from a journal that was erased in between.
      await sendUndated([2, fromS + DAY_S, toS + DAY_S]);
      expect(await undatedHomes()).toEqual([1, 2, 2].map((sample_id) => ({ sample_id, pseudonym: home.pseudonym })));
      expect(await study.exported()).toEqual([]);
      expect(await health()).toMatchObject({ undated: 3 });
      expect((await sendUndated([3, toS, fromS])).status).toBe(422);
    });

    it("go under no home if the window spans two, and go with an erasure of either", async () => {
      const { study, home, sendUndated, undatedHomes, moveTo } = await oneDevice();
      const next = await study.addHome();
      study.clock.nowS += DAY_S;
      await moveTo(next, DAY_S);
      study.clock.nowS += DAY_S;
      const at = (days) => START_S + days * DAY_S;
      const windows = [
        [1, at(0.1), at(0.9)],
        [2, at(0.9), at(2.1)],
        [3, at(2.1), at(2.9)],
        [4, at(1.1), at(1.9)],
      ];
      await sendUndated(...windows);
      const own = { sample_id: 3, pseudonym: next.pseudonym };
      expect(await undatedHomes()).toEqual([
        { sample_id: 1, pseudonym: home.pseudonym },
        { sample_id: 2, pseudonym: null },
        own,
      ]);
      await study.admin.eraseAccount(home.pseudonym);
      await sendUndated(...windows);
      expect(await undatedHomes()).toEqual([own]);
    });
  });

  describe("a wrong clock", () => {
    it("on the server is said loudly, and what it set aside returns once it is mended", async () => {
      const { study, logged, report, health } = await oneDevice();
      await report(START_S, [[START_S, "before"]]);
      study.clock.nowS = START_S + HOUR_S - 4 * DAY_S;
      await report(START_S + HOUR_S, [[START_S + HOUR_S, "during"]]);
      expect(await health()).toMatchObject({ set_aside: 1 });
      const warning = { server_ahead_s: -4 * DAY_S, devices: 1, of_devices: 1 };
      expect((await study.admin.fleetHealth()).clock_warning).toEqual(warning);
      expect(logged.map((line) => JSON.parse(line))).toMatchObject([warning]);

      study.clock.nowS = START_S + 2 * DAY_S;
      await report(study.clock.nowS, [[study.clock.nowS, "after"]]);
      expect(await study.exportedValues()).toEqual(["before", "during", "after"]);
      expect(await health()).toMatchObject({ set_aside: 0 });
      expect((await study.admin.fleetHealth()).clock_warning).toBeNull();
    });

    it.each([1, 5 * 24])("on a device keeps its rows aside, when it is right again %i hours later", async (hours) => {
      const { study, report, health } = await oneDevice();
      await report(START_S + 4 * DAY_S, [[START_S + 4 * DAY_S, "wrong"]]);
      study.clock.nowS += hours * HOUR_S;
      await report(study.clock.nowS, [[study.clock.nowS, "right"]]);
      expect(await study.exportedValues()).toEqual(["right"]);
      expect(await health()).toMatchObject({ set_aside: 1 });
    });

    it("on one device of three is not blamed on the server", async () => {
      const { study, home, logged, report } = await oneDevice();
      for (const other of [await study.installDevice(home), await study.installDevice(home)]) await other.upload([]);
      await report(START_S + DAY_S, []);
      expect([(await study.admin.fleetHealth()).clock_warning, logged]).toEqual([null, []]);
    });

    it("that was never set dates its rows by their age, once it agrees with the server", async () => {
      const { study, device } = await oneDevice();
      study.clock.nowS += HOUR_S;
      await device.send({ ...uploadBody([[400, "unset"]]), upload_time: 1000 });
      expect(await study.exported()).toEqual([]);
      await device.send({ ...uploadBody([]), upload_time: study.clock.nowS });
      expect((await study.exported()).map(({ time }) => Date.parse(time) / 1000)).toEqual([START_S + HOUR_S - 600]);
    });

    it("leaves rows under no home, of which an erasure takes those that may be from its stay", async () => {
      const { study, home, sql, moveTo, device } = await oneDevice();
      const next = await study.addHome();
      study.clock.nowS += DAY_S;
      await moveTo(next);
      study.clock.nowS += DAY_S;
      const [{ id, property_id }] = await sql.all(
        "SELECT device.id, property.id AS property_id FROM device, property WHERE device.name = ? AND property.name = ?",
        [device.name, "heartbeat"],
      );
      const [inStayS, laterS] = [START_S + HOUR_S, study.clock.nowS];
      for (const [value, timeS, receivedAtS] of [
        ["in the stay by the device", inStayS, laterS],
        ["in the stay by the server", laterS, inStayS],
        ["after it by both", laterS, laterS],
      ]) {
        await sql.transaction((transaction) =>
          transaction.run(
            `INSERT INTO set_aside (device_id, property_id, link_id, value, time, upload_time, received_at)
             VALUES (?, ?, ${NO_LINK}, ?, ?, ?, ?)`,
            [id, property_id, value, timeS, timeS, receivedAtS],
          ),
        );
      }
      await study.admin.eraseAccount(home.pseudonym);
      expect(await sql.all("SELECT value FROM set_aside")).toEqual([{ value: "after it by both" }]);
    });

    it("that was ahead during a move gives neither home the other's rows", async () => {
      const { study, home, report, moveTo, filed } = await oneDevice();
      const next = await study.addHome();
      study.clock.nowS = START_S + HOUR_S + 4 * DAY_S;
      await moveTo(next);
      study.clock.nowS += HOUR_S;
      await report(START_S + 3 * HOUR_S, [
        [START_S + 600, "old"],
        [START_S + 3 * HOUR_S, "new"],
      ]);
      expect(await filed()).toEqual([[home.pseudonym, "old"]]);
      study.clock.nowS = START_S + 4 * HOUR_S;
      await report(study.clock.nowS, [[study.clock.nowS, "newer"]]);
      expect(await filed()).toEqual(
        [
          [home.pseudonym, "old"],
          [next.pseudonym, "new"],
          [next.pseudonym, "newer"],
        ].sort(),
      );
    });

    it("that is mended in two steps gives back what it had set aside", async () => {
      const { study, home, report, filed } = await oneDevice();
      const nowS = START_S + 5 * DAY_S;
      for (const [hour, behindS] of [0, 4 * DAY_S, 2 * HOUR_S, 0].entries()) {
        const atS = nowS + hour * HOUR_S;
        study.clock.nowS = atS - behindS;
        await report(atS, [[atS, String(hour)]]);
      }
      expect(await filed()).toEqual(["0", "1", "2", "3"].map((value) => [home.pseudonym, value]));
    });

    it.each([
      ["before", STATUS],
      ["after", STATUS],
      ["after", undefined],
    ])("that is behind %s a move, and mended much later, hides no row (status: %j)", async (when, status) => {
      const { study, home, report, moveTo, filed } = await oneDevice();
      const next = await study.addHome();
      let nowS = START_S;
      async function reportAfter(waitS, value, behindS = 0) {
        nowS += waitS;
        study.clock.nowS = nowS - behindS;
        await report(nowS, [[nowS, value]], undefined, behindS ? { status } : {});
        study.clock.nowS = nowS;
      }
      await reportAfter(5 * DAY_S, "first");
      if (when === "before") await reportAfter(HOUR_S, "during", 4 * DAY_S);
      study.clock.nowS += HOUR_S;
      await moveTo(next);
      if (when === "after") await reportAfter(3 * HOUR_S, "during", 4 * DAY_S);
      await reportAfter(DAY_S, "last");
      const expected = { first: home, during: when === "before" ? home : next, last: next };
      expect(await filed()).toEqual(
        Object.entries(expected)
          .map(([value, { pseudonym }]) => [pseudonym, value])
          .sort(),
      );
    });

    it("that is behind hides no row of a device that is unlinked meanwhile, and links it nowhere", async () => {
      const { study, home, device, report, filed } = await oneDevice();
      const next = await study.addHome();
      const nowS = START_S + 10 * DAY_S;
      study.clock.nowS = nowS;
      await report(nowS, [[nowS, "stored"]]);
      study.clock.nowS -= 4 * DAY_S;
      await study.admin.unlinkDevice(device.name);
      await expect(next.linkDevice(device.token)).rejects.toThrow("clock is behind");
      study.clock.nowS = nowS + HOUR_S;
      await next.linkDevice(device.token);
      await report(study.clock.nowS, [[nowS - HOUR_S, "late"]]);
      expect(await filed()).toEqual(["late", "stored"].map((value) => [home.pseudonym, value]));
    });

    it("that is behind a move files the rows under the home of today", async () => {
      const { study, report, moveTo, filed } = await oneDevice();
      const next = await study.addHome();
      study.clock.nowS += DAY_S;
      await moveTo(next);
      const nowS = study.clock.nowS + DAY_S;
      study.clock.nowS = nowS - 4 * DAY_S;
      await report(nowS, [[nowS, "during"]]);
      study.clock.nowS = nowS + HOUR_S;
      await report(study.clock.nowS, []);
      expect(await filed()).toEqual([[next.pseudonym, "during"]]);
    });
  });

  describe("a device's reports", () => {
    it("are kept for a bounded time, give its version, and go with its home", async () => {
      const { study, home, sql, report, health } = await oneDevice();
      for (let hour = 0; hour <= KEPT_REPORTS; hour++) {
        study.clock.nowS += HOUR_S;
        await report(study.clock.nowS, []);
      }
      await report(study.clock.nowS, []);
      await report(study.clock.nowS, [], undefined, { status: { ...STATUS, reset: "new word", failure: "dns" } });
      expect((await report(study.clock.nowS, [], undefined, { status: { firmware: 7 } })).status).toBe(200);
      const reports = await reportsOfLink(sql, 1);
      expect(reports).toHaveLength(KEPT_REPORTS);
      expect(reports[0]).toEqual({ ...STATUS, receivedAtS: START_S + 3 * HOUR_S });
      expect(reports.at(-1)).toMatchObject({ reset: "other", failure: "dns" });
      expect(await health()).toMatchObject({ firmware: "1.2.3" });
      await study.admin.eraseAccount(home.pseudonym);
      expect(await reportsOfLink(sql, 1)).toEqual([]);
    });

    it("name a property that has stopped or never came, and sort that device first", async () => {
      const { study, home, device, report, health } = await oneDevice("CO2-meter-SCD4x");
      const healthy = await study.installDevice(home);
      const run = async (hours, properties) => {
        const values = heartbeats(study.clock.nowS + 600, 6 * hours);
        study.clock.nowS += hours * HOUR_S;
        for (const property of ["heartbeat", ...properties]) await report(study.clock.nowS, values, property);
        await healthy.upload(values);
      };
      await report(START_S, [[START_S, "1"]], "booted_fw", { measures: ["CO2concentration", "roomTemp"] });
      await report(
        START_S,
        [
          [START_S - DAY_S, "4.1"],
          [START_S, "4.0"],
        ],
        "batteryVoltage",
      );
      expect(await health()).toMatchObject({ silent_properties: [] });
      await run(1, ["roomTemp", "relativeHumidity"]);
      expect(await home.deviceStatus(device.name)).toMatchObject({
        measured_properties: ["batteryVoltage", "relativeHumidity", "roomTemp"],
        silent_properties: ["CO2concentration"],
      });
      await run(30, ["roomTemp", "CO2concentration"]);
      expect(await health()).toMatchObject({ stage: "reporting", silent_properties: ["relativeHumidity"] });
      await study.admin.unlinkDevice(healthy.name);
      study.clock.nowS += 9 * DAY_S;
      expect(await health()).toMatchObject({ stage: "overdue", silent_properties: ["relativeHumidity"] });
    });
  });

  describe("after a restore", () => {
    async function restored() {
      const rig = await oneDevice();
      const next = await rig.study.addHome();
      await rig.report(START_S, [[START_S, "before"]]);
      await rig.sql.transaction((transaction) =>
        transaction.run("INSERT INTO setting VALUES ('restored_backup_at', ?)", [String(START_S + 60)]),
      );
      rig.study.clock.nowS += 2 * DAY_S;
      return { ...rig, next, nowS: rig.study.clock.nowS };
    }

    it("a device with the backup's session goes on, and may then activate again", async () => {
      const { study, device, report, health, nowS } = await restored();
      await report(nowS, [[nowS - 600, "same"]]);
      await device.activate();
      await report(nowS, [[nowS, "again"]]);
      expect(await study.exportedValues()).toEqual(["before", "same", "again"]);
      expect(await health()).toMatchObject({ flagged_on: null, held: 0 });
      await expect(study.admin.confirmHome(device.name, 812_345)).rejects.toThrow();
    });

    it.each(["home", "next"])("one that activates again is held until staff name its %s", async (which) => {
      const { study, home, device, report, sendUndated, undatedHomes, health, filed, nowS, ...rig } = await restored();
      const { pseudonym } = which === "home" ? home : rig.next;
      await device.activate();
      for (let attempt = 0; attempt < 2; attempt++) await report(nowS, [[nowS - HOUR_S, "held"]]);
      await sendUndated([1, nowS - 1800, nowS]);
      expect(await study.exportedValues()).toEqual(["before"]);
      expect(await health()).toMatchObject({ flagged_on: iso(nowS), held: 2 });
      await expect(study.admin.eraseAccount((await health()).pseudonym)).rejects.toThrow("twomes device confirm");

      expect(await study.admin.confirmHome(device.name, pseudonym)).toEqual({
        name: device.name,
        pseudonym,
        measurements: 2,
      });
      await device.activate();
      await report(nowS, [[nowS, "later"]]);
      expect(await filed()).toEqual(
        [
          [home.pseudonym, "before"],
          [pseudonym, "held"],
          [pseudonym, "later"],
        ].sort(),
      );
      expect(await undatedHomes()).toEqual([{ sample_id: 1, pseudonym }]);
      expect(await health()).toMatchObject({ pseudonym, stage: "reporting", flagged_on: null, held: 0 });
    });
  });
}
