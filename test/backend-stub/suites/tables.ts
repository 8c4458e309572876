import { describe, expect, it } from "vitest";
import { DAY_S, HOUR_S, iso, START_S, startStudy, uploadBody } from "../study.js";

/** Each window is an id, the earliest and the latest time. */
export function sendUndated(study, device, windows) {
  const measurements = windows.map(([id, earliest, latest]) => ({ id, earliest, latest, value: String(id) }));
  const body = { upload_time: study.clock.nowS, property_measurements: [{ property_name: "heartbeat", measurements }] };
  return device.send(body, study.url, "/device/measurements/undated");
}

export async function leftOutOf(study, query = {}) {
  let leftOut: unknown;
  const download = await study.admin.exportMeasurements(query, (told) => {
    leftOut = told;
  });
  await new Response(download).arrayBuffer();
  return leftOut;
}

export function tableSuite(emptyDatabase) {
  const day = (days) => START_S + days * DAY_S;

  /** A meter reader spends a day in home 800001, and then one in 800002. */
  async function movedDevice() {
    const study = await startStudy({ db: await emptyDatabase() });
    const first = await study.addHome({ pseudonym: 800001, location: { latitude: 52.516, longitude: 6.083 } });
    const second = await study.addHome({ pseudonym: 800002, tz_name: "Europe/Lisbon" });
    const device = await study.installDevice(first, "DSMR-P1-gateway");
    study.clock.nowS = day(1);
    await study.admin.unlinkDevice(device.name);
    await second.linkDevice(device.token);
    study.clock.nowS = day(2);
    return { study, device };
  }

  describe("the export's other tables", () => {
    it("give undated samples under their home or none, and an ordinary export counts them", async () => {
      const { study, device } = await movedDevice();
      // More than a page, all with one window.
      const many = Array.from({ length: 600 }, (_, index) => [10 + index, day(1.5), day(1.75)]);
      await sendUndated(study, device, [[1, day(0.25), day(0.5)], [2, day(0.75), day(1.25)], ...many]);

      const lines = (await study.exportedText({ table: "undated" })).trimEnd().split("\n");
      expect([lines[0], lines[1], lines.at(-1)]).toEqual([
        "pseudonym,device,property,earliest,latest,value,unit",
        `800001,${device.name},heartbeat,${iso(day(0.25))},${iso(day(0.5))},1,`,
        `,${device.name},heartbeat,${iso(day(0.75))},${iso(day(1.25))},2,`,
      ]);
      const second = await study.exportedValues({ table: "undated", pseudonym: [800002] });
      expect(second).toEqual(many.map(([id]) => String(id)));
      expect(await study.exportedValues({ table: "undated", from: day(0.4), to: day(1) })).toEqual(["1", "2"]);
      expect(await leftOutOf(study)).toEqual({ undated: 602, set_aside: 0, held_devices: [] });
      expect(await leftOutOf(study, { pseudonym: [800001], table: "wide" })).toMatchObject({ undated: 1 });
      expect(await leftOutOf(study, { property: ["gMeterReadingSupply"] })).toMatchObject({ undated: 0 });
    });

    it("give what was set aside, with the clocks that may date it", async () => {
      const { study, device } = await movedDevice();
      await device.send({ ...uploadBody([[400, "unset"]]), upload_time: 1000 });
      expect(await study.exportedText({ table: "set-aside" })).toBe(
        "pseudonym,device,property,device_time_s,upload_time_s,received_on,value,unit\n" +
          `800002,${device.name},heartbeat,400,1000,${iso(day(2))},unset,\n`,
      );
      expect(await leftOutOf(study)).toMatchObject({ set_aside: 1 });
      await study.admin.eraseAccount(800002);
      expect(await study.exported({ table: "set-aside" })).toEqual([]);
    });

    it("give each home's place and each stay, and nothing of an erased home", async () => {
      const { study, device } = await movedDevice();
      await study.addHome({ pseudonym: 800003, location: { latitude: -1, longitude: 2 } });
      await study.admin.eraseAccount(800002);
      expect(await study.exportedText({ table: "homes" })).toBe(
        "pseudonym,latitude,longitude,timezone,device,device_type,linked_on,unlinked_on\n" +
          `800001,52.52,6.08,Europe/Amsterdam,${device.name},DSMR-P1-gateway,${iso(day(0))},${iso(day(1))}\n` +
          "800003,-1,2,Europe/Amsterdam,,,,\n",
      );
    });

    it("never take the step from one home's meter to the next for use", async () => {
      const { study, device } = await movedDevice();
      const readings = [-2.5, -1.5, -0.5, 0.5, 1.5, 2.5].map((hours) => [
        day(1) + hours * HOUR_S,
        String(hours < 0 ? 100 + hours : 9000 + 2 * hours),
      ]);
      await device.upload(readings, "gMeterReadingSupply");
      const rows = await study.exported({ table: "wide", every: "1h" });
      expect(rows.filter((row) => row.gMeterReadingSupply !== null)).toEqual([
        { pseudonym: 800001, time: iso(day(1) - 2 * HOUR_S), gMeterReadingSupply: 1 },
        { pseudonym: 800002, time: iso(day(1) + HOUR_S), gMeterReadingSupply: 2 },
      ]);
    });
  });
}
