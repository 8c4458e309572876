import { describe, expect, it } from "vitest";
import { PRIMARY_KEYS } from "../../../backend-stub/database/schema.js";
import { ApiClient } from "../../../client/api/api-client.js";
import { connectTo, DAY_S, iso, START_S, startStudy } from "../study.js";

const NOT_FOUND = { code: "not-found" };

export function accountSuite(emptyDatabase) {
  const start = async (options = {}) => startStudy({ db: await emptyDatabase(), ...options });
  const redeem = (study, invitation) => new ApiClient(study.url).activateAccount(invitation.activation_token);

  describe("accounts", () => {
    it("have a coarse location, either time zone key, and an invitation that expires", async () => {
      const study = await start({ publicUrl: "https://study.example/" });
      const location = { latitude: 52.516789, longitude: "-6.0841" };
      const account = await study.admin.createAccount({ location, timezone: "Europe/Kyiv" });
      expect(account.invitation_url).toBe(`https://study.example/install#${account.activation_token}`);
      expect(account.expires_on).toBe(iso(START_S + 14 * DAY_S));
      expect(await study.admin.listAccounts()).toMatchObject([
        { location: { latitude: 52.52, longitude: -6.08 }, tz_name: "Europe/Kyiv", state: "invited" },
      ]);
      study.clock.nowS += 14 * DAY_S - 1;
      await redeem(study, account);
      study.clock.nowS += 1;
      await expect(redeem(study, account)).rejects.toMatchObject(NOT_FOUND);
      expect(await study.admin.listAccounts()).toMatchObject([{ state: "expired", invitation_expires_on: null }]);
    });

    it("keep the old phone working until a new invitation is opened", async () => {
      const study = await start({ invitationDays: 2 });
      const oldPhone = await study.addHome();
      const ended = await study.admin.newInvitation(oldPhone.pseudonym);
      const invitation = await study.admin.newInvitation(oldPhone.pseudonym);
      expect(invitation.expires_on).toBe(iso(START_S + 2 * DAY_S));
      await oldPhone.home();
      await expect(redeem(study, ended)).rejects.toMatchObject(NOT_FOUND);

      const newPhone = new ApiClient(study.url, { sessionToken: await redeem(study, invitation) });
      await expect(oldPhone.home()).rejects.toMatchObject({ code: "unauthorized" });
      await newPhone.home();
      await expect(redeem(study, invitation)).rejects.toMatchObject(NOT_FOUND);
    });

    it("are made once by a repeated import, whose first invitation stays valid", async () => {
      const study = await start();
      const request = { idempotency_key: "homes.csv row 2" };
      const [first, again] = await Promise.all([
        study.admin.ensureAccount(request),
        study.admin.ensureAccount(request),
      ]);
      expect([first.created, again.created].sort()).toEqual([false, true]);
      expect(again.pseudonym).toBe(first.pseudonym);
      await redeem(study, again);
      await new ApiClient(study.url, { sessionToken: await redeem(study, first) }).home();

      const inUse = await study.admin.ensureAccount({ pseudonym: first.pseudonym });
      expect(inUse).toMatchObject({ created: false, invitation_url: null });
      expect(await study.admin.ensureAccount({ idempotency_key: "row 3" })).toMatchObject({ created: true });
      expect(await study.admin.listAccounts()).toHaveLength(2);
    });
  });

  describe("registration", () => {
    const request = { name: "TWOMES-0D45DF", device_type: "Generic-Test", activation_token: "A-TOKEN-OF-THE-LAB" };

    it("tells a repeat from a clash", async () => {
      const { admin } = await start();
      const { device } = await admin.registerDevice(request);
      expect(await admin.registerDevice(request)).toEqual({ device, created: false });
      for (const clash of [{ activation_token: "a-token-of-the-lab" }, { device_type: "DSMR-P1-gateway" }]) {
        await expect(admin.registerDevice({ ...request, ...clash })).rejects.toMatchObject({ code: "refused" });
      }
    });

    it("lets a typed sticker learn its transport, and catches a mistyped name", async () => {
      const study = await start();
      await study.admin.registerDevice({ ...request, transport: "softap", security: 0 });
      const home = await study.addHome();
      await expect(home.linkDevice(request.activation_token, "TWOMES-0D45DE")).rejects.toMatchObject(NOT_FOUND);
      expect(await home.linkDevice(request.activation_token, request.name)).toMatchObject({
        transport: "softap",
        security: 0,
      });
    });
  });

  describe("the database", () => {
    it("holds no token, and with a key not even a hash that can be checked without it", async () => {
      const db = await emptyDatabase();
      const study = await startStudy({ db });
      const [home, invited] = [await study.addHome(), await study.admin.createAccount()];
      const device = await study.installDevice(home, "Generic-Test", "810667973");
      await study.server.close();
      const database = await connectTo(db);
      const tables = Object.keys(PRIMARY_KEYS).map((table) => database.all(`SELECT * FROM ${table}`));
      const dump = JSON.stringify(await Promise.all(tables));
      expect(dump).toContain(device.name);
      for (const secret of [
        study.server.adminToken,
        home.sessionToken,
        invited.activation_token,
        device.token,
        device.session,
      ]) {
        expect(dump).not.toContain(secret.slice(-20));
      }

      const keyed = await startStudy({ db, tokenKey: "a key" });
      expect((await device.activate(keyed.url)).status).toBe(200);
      expect(dump).not.toContain((await database.all("SELECT token_hash FROM device"))[0].token_hash);
      for (const tokenKey of [undefined, "another"])
        await expect(startStudy({ db, tokenKey })).rejects.toThrow("TWOMES_TOKEN_KEY");
    });

    it("is refused if it is newer than the server", async () => {
      const db = await emptyDatabase();
      await (await startStudy({ db })).server.close();
      await (await connectTo(db)).transaction((transaction) =>
        transaction.run("INSERT INTO schema_migration VALUES (99)"),
      );
      await expect(startStudy({ db })).rejects.toThrow(/newer than this server.*version 99/);
    });
  });
}
