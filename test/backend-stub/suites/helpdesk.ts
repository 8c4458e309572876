import { describe, expect, it } from "vitest";
import { PRIMARY_KEYS } from "../../../backend-stub/database/schema.js";
import { AdminClient } from "../../../client/api/admin-client.js";
import { ApiClient } from "../../../client/api/api-client.js";
import { newPublication } from "../publication.js";
import { connectTo, iso, START_S, startStudy } from "../study.js";

export function helpdeskSuite(emptyDatabase) {
  async function staffedStudy() {
    const db = await emptyDatabase();
    const study = await startStudy({ db });
    const hire = async (name, role) => {
      const { token } = await study.admin.addStaff({ name, role });
      return Object.assign(new AdminClient(study.url, token), { token });
    };
    return { ...study, db, helpdesk: await hire("Hilde", "helpdesk"), researcher: await hire("Ruben", "researcher") };
  }

  describe("a staff token", () => {
    it("is stored only as a hash, and ends at once on every server, with its download links", async () => {
      const { db, server, admin, researcher } = await staffedStudy();
      const other = await startStudy({ db, adminToken: server.adminToken });
      const elsewhere = new AdminClient(other.url, researcher.token);
      const link = await elsewhere.exportUrl();
      expect((await fetch(link)).status).toBe(200);
      const sql = await connectTo(db);
      const tables = await Promise.all(Object.keys(PRIMARY_KEYS).map((table) => sql.all(`SELECT * FROM ${table}`)));
      expect(JSON.stringify(tables)).toContain("Ruben");
      expect(JSON.stringify(tables)).not.toContain(researcher.token.slice(-20));

      await expect(admin.addStaff({ name: "ruben", role: "admin" })).rejects.toThrow("Ruben is on the staff already");
      await admin.removeStaff("RUBEN");
      await admin.addStaff({ name: "Ruben", role: "researcher" });
      await expect(elsewhere.whoAmI()).rejects.toMatchObject({ code: "unauthorized" });
      expect((await fetch(link)).status).toBe(401);
    });
  });

  describe("the audit", () => {
    it("says who did what and when, outlives them, and holds no secret, location or measurement", async () => {
      const { admin, clock, helpdesk, researcher, url, installDevice } = await staffedStudy();
      const first = await researcher.createAccount({ pseudonym: 800001 });
      await researcher.updateAccount(800001, { location: { latitude: 51.37, longitude: 4.83 } });
      const second = await helpdesk.newInvitation(800001);
      const home = new ApiClient(url);
      await home.activateAccount(second.activation_token);
      const device = await installDevice(home);
      await device.upload([[START_S, "7654.321"]]);
      clock.nowS += 60;
      const link = await researcher.exportUrl({ pseudonym: [800001] });
      expect(await (await fetch(link)).text()).toContain("7654.321");
      await researcher.publishUpdate(newPublication().body);
      await researcher.stopUpdate();
      await expect(researcher.unlinkDevice(device.name)).rejects.toThrow("may not");
      await expect(helpdesk.unlinkDevice(device.name, START_S + 9999)).rejects.toThrow("future");
      await helpdesk.unlinkDevice(device.name);
      await new Response(await admin.backup()).arrayBuffer();
      await admin.eraseAccount(800001);
      await expect(admin.eraseAccount(800001)).rejects.toThrow("not found");
      await admin.removeStaff("Hilde");

      const entries = await admin.readAudit();
      expect(entries.map(({ staff, action, pseudonym }) => [staff, action, pseudonym].join(" ").trim())).toEqual([
        "admin token staff-added",
        "admin token staff-added",
        "Ruben account-created 800001",
        "Ruben invited 800001",
        "Ruben account-updated 800001",
        "Hilde invited 800001",
        "Ruben exported",
        "Ruben published",
        "Ruben update-stopped",
        "Hilde unlinked 800001",
        "admin token backed-up",
        "admin token erased 800001",
        "admin token staff-removed",
      ]);
      expect(entries[9]).toMatchObject({ time: iso(START_S + 60), role: "helpdesk", device: device.name });
      const ticket = new URL(link).searchParams.get("ticket");
      const secrets = [first.activation_token, second.activation_token, helpdesk.token, device.token, ticket];
      const text = JSON.stringify(entries);
      expect([...secrets, "51.37", "4.83", "7654.321"].filter((secret) => text.includes(secret))).toEqual([]);
      expect(await admin.readAudit({ after: entries[1].id, limit: 2 })).toEqual(entries.slice(2, 4));
    });
  });

  describe("a home's set", () => {
    it("shows what is left to staff and resident, and flags a device that another home links", async () => {
      const { helpdesk, addHome, registerDevice, installDevice, url, admin } = await staffedStudy();
      const [home, neighbour] = [await addHome({ pseudonym: 800001 }), await addHome({ pseudonym: 800002 })];
      const [installed, linked, strayed] = [await installDevice(home), await registerDevice(), await registerDevice()];
      const devices = [installed.name, linked.name, strayed.name, "TWOMES-ABCDEF"];
      const sets = [800001, 800009].map((pseudonym, index) => ({ pseudonym, devices: index ? [] : devices }));
      expect(await helpdesk.saveSets(sets)).toEqual({
        saved: 1,
        unknown_homes: [800009],
        unknown_devices: ["TWOMES-ABCDEF"],
      });
      await home.linkDevice(linked.token);
      await neighbour.linkDevice(strayed.token);

      const states = ["installed", "linked", "elsewhere", "waiting"].map((state) => ({ state }));
      const answer = await fetch(`${url}/account/set`, { headers: { authorization: `Bearer ${home.sessionToken}` } });
      expect((await answer.json()).devices).toMatchObject(states);
      expect((await helpdesk.fleetHealth()).homes).toMatchObject([
        { pseudonym: 800002, set: [], devices: [{ name: strayed.name, set_pseudonym: 800001 }] },
        { pseudonym: 800001, set: states },
      ]);

      await helpdesk.saveSets([{ pseudonym: 800002, devices: [strayed.name] }]);
      await admin.eraseAccount(800001);
      expect((await helpdesk.listDevices()).flatMap(({ set_pseudonym }) => set_pseudonym ?? [])).toEqual([800002]);
      const twice = [800002, 800003].map((pseudonym) => ({ pseudonym, devices: [linked.name] }));
      await expect(helpdesk.saveSets(twice)).rejects.toThrow(`${linked.name} is named twice`);
    });
  });
}
