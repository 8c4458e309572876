import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { connectTo, DAY_S, HOUR_S, heartbeats, iso, START_S, startStudy, uploadBody } from "../study.js";

export function uploadSuite(emptyDatabase) {
  async function oneDevice(type = undefined) {
    const db = await emptyDatabase();
    const study = await startStudy({ db });
    const home = await study.addHome();
    return { db, study, home, device: await study.installDevice(home, type) };
  }

  describe("uploads", () => {
    it("keep one row for each time and value, however often it is sent, and overwrite nothing", async () => {
      const { study, device } = await oneDevice();
      const [first, second] = heartbeats(START_S - 600, 2);
      const answers = await Promise.all(
        [[first, first], [first, second], [[first[0], "other"]]].map((values) => device.upload(values)),
      );
      expect(answers.map(({ body }) => body.size)).toEqual([2, 2, 1]);
      expect(await study.exportedValues()).toEqual(["1", "other", "2"]);
    });

    it("see at once what another server has done to the device", async () => {
      const { db, study, device } = await oneDevice();
      const other = await startStudy({ db });
      const [first, second, third] = heartbeats(START_S - 1200, 3);
      await device.upload([first]);
      await device.send(uploadBody([second]), other.url);
      await device.upload([third]);
      const totals = await (await connectTo(db)).all("SELECT heartbeats_by_day FROM link_activity");
      expect(totals).toEqual([{ heartbeats_by_day: "3" }]);

      await other.admin.unlinkDevice(device.name);
      expect((await device.upload([[START_S, "late"]])).status).toBe(403);
      expect(await study.exportedValues()).toEqual(["1", "2", "3"]);
    });

    it("set an impossible time aside, and keep the good values beside it", async () => {
      const { db, study, home, device } = await oneDevice();
      const impossible = [12, -5, "2099-01-01T00:00:00Z", 1e300].map((time) => [time, "bad"]);
      for (let attempt = 0; attempt < 2; attempt++) {
        const answer = await device.upload([...impossible, [START_S, "good"], [START_S + 2 * HOUR_S, "ahead"]]);
        expect(answer.body).toEqual({ server_time: iso(START_S), size: 6 });
      }
      expect(await study.exportedValues()).toEqual(["good", "ahead"]);
      expect((await home.deviceStatus(device.name)).latest_measurement_timestamp).toBe(iso(START_S));
      expect(await study.admin.listDevices()).toMatchObject([{ set_aside: 4 }]);
      const kept = await (await connectTo(db)).all("SELECT value, received_at FROM set_aside WHERE time = 12");
      expect(kept).toEqual([{ value: "bad", received_at: START_S }]);
    });

    it("store any text exactly, up to the limit, and refuse what a database cannot hold", async () => {
      const { study, device } = await oneDevice();
      const noise = Array.from({ length: 512 }, (_, index) =>
        String.fromCodePoint(0x10000 + ((index * 7919) % 50_000)),
      ).join("");
      const texts = ["", " 20.10 ", "a", "A", "'); DROP TABLE measurement; --", "?$1\\\n", noise];
      expect((await device.upload(texts.map((text, index) => [START_S + index, text]))).status).toBe(200);
      for (const text of [`${noise}x`, "a\0b", "\ud800"])
        expect((await device.upload([[START_S, text]])).status).toBe(422);
      expect(await study.exportedValues()).toEqual(texts);
    });

    it("store text that means something in JSON as it is, in the first upload and in a backlog", async () => {
      const { study, device } = await oneDevice();
      const unit = fc.oneof(
        fc.constantFrom(..."\"\\/u0{}[]:,'\u2028\ufeff\uffff😀"),
        fc.integer({ min: 1, max: 300 }).map((code) => String.fromCodePoint(code)),
      );
      const texts = [
        "null",
        "true",
        "1e5",
        "007",
        "\\u0000",
        '{"a":1}',
        ...fc.sample(fc.string({ unit }), { seed: 1, numRuns: 300 }),
      ];
      const from = (firstS) => texts.map((text, index) => [firstS + index, text]);
      await device.upload(from(START_S - 1000));
      await device.upload(from(START_S - 2000));
      expect(await study.exportedValues()).toEqual([...texts, ...texts]);
    });

    it("keep two values of one second, sent in one series", async () => {
      const { study, device } = await oneDevice();
      await device.upload(["a", "b"].map((value) => [START_S, value]));
      await device.upload(["c", "a", "d"].map((value) => [START_S, value]));
      expect(await study.exportedValues()).toEqual(["a", "b", "c", "d"]);
    });

    it("refuse one device without harming the others in the same commit", async () => {
      const { study, home, device } = await oneDevice();
      const [unlinked, replaced] = [await study.installDevice(home), await study.installDevice(home)];
      await study.admin.unlinkDevice(unlinked.name);
      await study.admin.replaceDevice({
        name: replaced.name,
        device_type: "Generic-Test",
        activation_token: "A-WHOLLY-NEW-TOKEN",
      });
      const answers = await Promise.all([
        device.upload([[START_S, "unknown"]], "flux"),
        unlinked.upload([[START_S, "unlinked"]]),
        device.upload([[START_S, "good"]]),
        replaced.upload([[START_S, "replaced"]]),
      ]);
      expect(answers.map(({ status }) => status)).toEqual([400, 403, 200, 401]);
      expect((await replaced.activate()).status).toBe(404);
      expect(await study.exportedValues()).toEqual(["good"]);
    });

    it("tell when a backlog arrived apart from when it was measured", async () => {
      const { study, home, device } = await oneDevice();
      study.clock.nowS += 3 * DAY_S;
      await device.upload(heartbeats(START_S, 2));
      await device.upload([[START_S + DAY_S, "4.1"]], "batteryVoltage");
      expect(await home.deviceStatus(device.name)).toMatchObject({
        latest_heartbeat_timestamp: iso(START_S + 600),
        latest_measurement_timestamp: iso(START_S + DAY_S),
        last_heard_on: iso(START_S + 3 * DAY_S),
        server_time: iso(START_S + 3 * DAY_S),
      });
    });

    it("do not turn a device's status back when one was overtaken", async () => {
      const { study, device } = await oneDevice();
      const finish = await device.beginSending({ ...uploadBody([[START_S, "slow"]]), dropped: { overflow: 1 } });
      study.clock.nowS += 200;
      await device.send({ ...uploadBody([[START_S + 200, "quick"]]), dropped: { overflow: 5 } });
      expect(await finish()).toBe(200);
      expect(await study.exportedValues()).toEqual(["slow", "quick"]);
      expect(await study.admin.listDevices()).toMatchObject([
        { last_heard_on: iso(START_S + 200), dropped: { overflow: 5 } },
      ]);
    });

    it("correct the time last heard once the server's clock is put right", async () => {
      const { study, device } = await oneDevice();
      for (const nowS of [START_S + DAY_S, START_S]) {
        study.clock.nowS = nowS;
        await device.upload([]);
      }
      expect(await study.admin.listDevices()).toMatchObject([{ last_heard_on: iso(START_S) }]);
    });

    it("keep the firmware's count of dropped samples, and ignore a malformed one", async () => {
      const { study, device } = await oneDevice();
      const dropped = { overflow: 3, undatable: 2, refused: 1, damaged: 0 };
      await device.send({ ...uploadBody([]), dropped });
      expect((await device.send({ ...uploadBody([]), dropped: { overflow: "many" } })).status).toBe(200);
      expect(await study.admin.listDevices()).toMatchObject([{ dropped }]);
    });

    it("take a property as soon as staff add it to the type", async () => {
      const { study, device } = await oneDevice();
      const upload = () => device.upload([[START_S, "7"]], "windSpeed");
      expect((await upload()).status).toBe(400);
      const [generic] = await study.admin.listDeviceTypes();
      const saved = await study.admin.saveDeviceType({ ...generic, properties: [{ name: "windSpeed", unit: "m/s" }] });
      expect(saved.properties).toEqual([...generic.properties, { name: "windSpeed", unit: "m/s" }]);
      expect((await upload()).status).toBe(200);
      expect(await study.exported()).toMatchObject([{ property: "windSpeed", unit: "m/s" }]);
    });
  });
}
