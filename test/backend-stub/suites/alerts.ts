import { describe, expect, it } from "vitest";
import { newPublication } from "../publication.js";
import { startMailServer } from "../receivers.js";
import { DAY_S, HOUR_S, START_S, startStudy, uploadBody } from "../study.js";

/** Homes 800001 and up, with a device each. Two servers share the database and the clock. */
export async function watchedStudy(db: string, alert: string, homes = 4) {
  const clock = { nowS: START_S };
  const start = () => startStudy({ db, alert, nowMs: () => clock.nowS * 1000, publicUrl: "https://study.example" });
  const study = await start();
  let servers = [study.server];
  const devices = [];
  for (let number = 1; number <= homes; number++) {
    devices.push(await study.installDevice(await study.addHome({ pseudonym: 800000 + number })));
  }
  const look = () => Promise.all(servers.map((server) => server.lookForAlerts()));
  const hear = (device, more = {}) =>
    device.send({ ...uploadBody([[clock.nowS, "1"]]), upload_time: clock.nowS, ...more }, servers[0].url);
  /** The servers look every hour, or four times in a longer stretch, each time after those devices are heard. */
  async function pass(hours: number, heard = devices) {
    const looks = Math.min(hours, 4);
    for (let count = 0; count < looks; count++) {
      clock.nowS += (hours * HOUR_S) / looks;
      await Promise.all(heard.map((device) => hear(device)));
      await look();
    }
  }
  await Promise.all(devices.map((device) => hear(device)));
  return {
    ...study,
    clock,
    devices,
    look,
    hear,
    pass,
    addServer: async () => void servers.push((await start()).server),
    async restart() {
      for (const server of servers) await server.close();
      servers = [(await start()).server];
    },
  };
}

export function alertSuite(emptyDatabase) {
  async function mailedStudy(homes = undefined) {
    const mail = await startMailServer();
    return { mail, ...(await watchedStudy(await emptyDatabase(), mail.url, homes)) };
  }

  describe("alerts by mail", () => {
    it("tell of a quiet device once, from two servers and after a restart, and of its return a day later", async () => {
      const { mail, devices, pass, addServer, restart } = await mailedStudy(2);
      await addServer();
      await pass(2, devices.slice(1));
      expect(mail.mails).toEqual([]);
      await pass(2, devices.slice(1));
      expect(mail.mails).toMatchObject([{ to: ["helpdesk@study.example"], subject: "Twomes: 1 device newly quiet" }]);
      expect(mail.mails[0].text).toContain(
        "- TWOMES-000001 in home 800001, last heard 2026-01-15 12:00 UTC. Likely cause: Unknown",
      );
      expect(mail.mails[0].text).toContain("https://study.example/fleet");

      await restart();
      await addServer();
      await pass(22, devices.slice(0, 1));
      expect(mail.mails).toHaveLength(1);
      await pass(26, devices.slice(0, 1));
      expect(mail.subjects().slice(1)).toEqual(["Twomes: 1 device newly quiet, 1 device back again"]);
      expect(mail.mails[1].text).toMatch(/Newly quiet:\n- TWOMES-000002.*\n\nBack again:\n- TWOMES-000001/);
    });

    it("are tried again, also after a restart, until the mail server takes them", async () => {
      const { mail, clock, look, pass, addServer, restart, url, server } = await mailedStudy(1);
      mail.isBusy = true;
      await pass(3, []);
      await look();
      expect(mail.attempts).toBe(1);
      const metrics = await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${server.adminToken}` } });
      expect(await metrics.text()).toContain("\ntwomes_alerts_unsent 1\n");
      await restart();
      await addServer();
      clock.nowS += 15;
      await look();
      expect(mail.attempts).toBe(2);
      mail.isBusy = false;
      await pass(3, []);
      expect([mail.attempts, mail.subjects()]).toEqual([3, ["Twomes: 1 device newly quiet"]]);
    });

    it("go at once, and once, when most homes fall silent, whatever the day's digest said", async () => {
      const { mail, devices, pass, addServer, restart } = await mailedStudy(5);
      await addServer();
      await pass(4, devices.slice(1));
      await pass(3, devices.slice(4));
      const subjects = ["Twomes: 1 device newly quiet", "Twomes: 3 of 4 homes went silent together"];
      expect(mail.subjects()).toEqual(subjects);
      expect(mail.mails[1].text.match(/Likely cause: Our side/g)).toHaveLength(3);
      await restart();
      await pass(3, devices.slice(4));
      expect(mail.subjects()).toEqual(subjects);

      await pass(1, devices.slice(1));
      await pass(3, []);
      expect(mail.subjects().slice(2)).toEqual(["Twomes: 4 of 4 homes went silent together"]);
    });

    it("go at once, and once, when a roll-out stops by itself", async () => {
      const { mail, admin, devices, hear, look, pass, addServer, restart } = await mailedStudy(2);
      await addServer();
      await pass(3, devices.slice(1));
      const { body, report } = newPublication();
      await admin.publishUpdate(body);
      const progress = { release: 1, phase: "failed", bytes: 8, failure: "no-boot" };
      await hear(devices[1], { update: { ...report, progress } });
      await look();
      await restart();
      await pass(1, devices.slice(1));
      expect(mail.subjects()).toEqual(["Twomes: 1 device newly quiet", "Twomes: the roll-out of 2.0.0 has stopped"]);
      expect(mail.mails[1].text).toContain("rolled back");
    });

    it("leave out a muted home through its last day, and a device that was unlinked", async () => {
      const { mail, admin, clock, devices, look, pass } = await mailedStudy(2);
      await admin.muteHome(800001, "2026-01-16");
      await admin.unlinkDevice(devices[1].name);
      await pass(3, []);
      clock.nowS = START_S + DAY_S + 11 * HOUR_S - 1;
      await look();
      expect(mail.mails).toEqual([]);
      clock.nowS++;
      await look();
      expect(mail.subjects()).toEqual(["Twomes: 1 device newly quiet"]);
      expect(mail.mails[0].text).toContain("home 800001");
    });
  });
}
