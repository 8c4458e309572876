import { describe, expect, it } from "vitest";
import { publicationOf } from "../../../flash-formats/signed-release.js";
import { startReportingFleet } from "../../device/core/update/fleet.js";
import { image, KEYS, OTHER_KEYS } from "../../device/core/update/study.js";
import { HOUR_S } from "../study.js";

const READY = { release: 1, phase: "ready" };
const INSTALLED = { release: 1, phase: "installed" };

export function rollOutSuite(emptyDatabase) {
  const start = async (count) => startReportingFleet(count, { db: await emptyDatabase() });

  describe("a roll-out", () => {
    it("reaches a percentage, and keeps those devices when it is raised", async () => {
      const { admin, publish, offered } = await start(8);
      await publish({ percent: 20 });
      const first = await offered();
      await admin.raiseUpdate(1, 50);
      const more = await offered();
      expect([first.length, more.length]).toEqual([2, 4]);
      expect(more).toEqual(expect.arrayContaining(first));
      await expect(admin.raiseUpdate(1, 30)).rejects.toThrow("can only be raised");
      await admin.raiseUpdate(1, 100);
      expect(await offered()).toHaveLength(8);
      expect(await admin.stopUpdate()).toEqual({ stopped: [1] });
      expect(await offered()).toEqual([]);
    });

    it("reaches named devices or a type, and says why others cannot take it", async () => {
      const { admin, devices, addDevice, publish, offered } = await start(2);
      const meter = await addDevice({}, "CO2-meter-SCD4x");
      await publish({ devices: [devices[1].name] });
      await publish({ types: ["CO2-meter-SCD4x"] }, image({ version: "3" }));
      expect([await offered(), await meter.report()]).toEqual([[devices[1].name], { release: 2 }]);

      const hindrances = [
        { key: undefined },
        { key: "0badcafe" },
        { chip: "esp32c3" },
        { virtual: false },
        { room: 9 },
      ];
      const others = [];
      for (const facts of hindrances) others.push(await addDevice(facts));
      const { devices: standing } = await publish({ devices: others.map(({ name }) => name) });
      expect(standing.map(({ reason }) => reason)).toEqual(["no-key", "other-key", "chip", "chip", "size"]);
      for (const device of others) expect(await device.report()).toBeUndefined();
      expect((await admin.updateStatus()).cannot_update).toEqual([{ name: others[0].name, reason: "no-key" }]);
    });

    it("lets five devices try at first, and more as those confirm", async () => {
      const { devices, publish } = await start(7);
      await publish();
      const offers = await Promise.all(devices.map((device) => device.report(READY)));
      expect(offers.filter(({ install }) => install)).toHaveLength(5);
      await devices[offers.findIndex(({ install }) => install)].report(INSTALLED);
      expect(await devices[offers.findIndex(({ install }) => !install)].report(READY)).toEqual({
        release: 1,
        install: true,
      });
    });

    it("stops when a device rolls back by the image's fault, under each number that the image has", async () => {
      const { admin, devices, publish, newest, offered } = await start(2);
      await publish();
      await publish();
      await devices[0].report({ ...READY, release: 2, failure: "power-cut" });
      expect(await newest()).toMatchObject({ state: "running" });
      await devices[0].report({ ...READY, release: 2, failure: "crash" });
      expect((await admin.updateStatus()).roll_outs.map(({ stop_reason }) => stop_reason)).toEqual([
        "1 of the 1 device that tried it rolled back (crash).",
        expect.stringContaining("Release 2, of the same image"),
      ]);
      expect(await offered()).toEqual([]);
    });

    it("stops when devices go quiet after it, before the next one restarts", async () => {
      const { clock, devices, publish, newest } = await start(3);
      await publish();
      for (const device of devices.slice(0, 2)) await device.report(INSTALLED);
      clock.nowS += 6 * HOUR_S;
      await devices[0].report(INSTALLED);
      expect(await devices[2].report(READY)).toBeUndefined();
      expect(await newest()).toMatchObject({
        stop_reason: "1 of the 2 devices that tried it went quiet.",
        devices: [{ state: "installed" }, { state: "quiet" }, { state: "ready" }],
      });
    });

    it("serves any range of its image to a device, and to nobody else", async () => {
      const { url, admin, devices, publish } = await start(1);
      await publish();
      const get = (range, token = devices[0].session) =>
        fetch(`${url}/device/updates/1/image`, { headers: { authorization: `Bearer ${token}`, range } });
      const part = await get("bytes=4000-8299");
      expect([part.status, new Uint8Array(await part.arrayBuffer())]).toEqual([206, image().slice(4000, 8300)]);
      expect((await get("bytes=999999-")).status).toBe(416);
      expect((await get("bytes=0-9", "MQ.wrong")).status).toBe(401);
      await admin.stopUpdate(1);
      expect((await get("bytes=0-9")).status).toBe(410);
    });

    it("is refused if its parts do not belong together, or its number does not rise", async () => {
      const { admin, devices, publish } = await start(1);
      await publish({ release: 5 });
      const of = (options, app = image(), keys = KEYS) => publicationOf(app, keys, { release: 6, ...options });
      for (const [publication, words] of [
        [{ ...of({}), public_key: of({}, image(), OTHER_KEYS).public_key }, "not signed with that key"],
        [{ ...of({}), image: of({}, image({ version: "3" })).image }, "not the one that the manifest describes"],
        [of({ release: 5 }), "Release 5 was published meanwhile"],
        [of({ types: ["CO2"] }), "There is no device type CO2"],
        [of({ devices: ["TWOMES-ABCDEF"] }), "TWOMES-ABCDEF"],
        [of({ devices: [devices[0].name], types: ["CO2-meter-SCD4x"] }), "is of the type Generic-Test"],
      ]) {
        await expect(admin.publishUpdate(publication)).rejects.toThrow(words);
      }
      expect((await admin.updateStatus()).roll_outs).toHaveLength(1);
    });
  });
}
