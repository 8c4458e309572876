import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import pg from "pg";
import { describe, expect, it } from "vitest";
import { isPostgresUrl } from "../../../backend-stub/database/open.js";
import { restoreBackup } from "../../../backend-stub/database/restore.js";
import { migrationsFor, PRIMARY_KEYS } from "../../../backend-stub/database/schema.js";
import { AdminClient } from "../../../client/api/admin-client.js";
import { ApiClient } from "../../../client/api/api-client.js";
import { scratchFolder } from "../../support/cli.js";
import { connectTo, post, START_S, startStudy, UPLOAD_PATH, uploadBody } from "../study.js";

const tokenKey = "the-token-key-of-a-test";
const fixture = (name: string) => readFileSync(new URL(`../first-release/${name}`, import.meta.url));
const unpacked = (name: string) => gunzipSync(fixture(`${name}.gz`));
const answersOf = (dialect: string) => JSON.parse(fixture(`${dialect}.json`).toString());

/** Gives what the first release answered about that database. */
async function putFirstReleaseIn(db: string) {
  if (!isPostgresUrl(db)) {
    for (const suffix of ["", "-wal"]) writeFileSync(db + suffix, unpacked(`sqlite${suffix}`));
    return answersOf("sqlite");
  }
  const client = new pg.Client(db);
  await client.connect();
  await client.query(unpacked("postgres.sql").toString()).finally(() => client.end());
  return answersOf("postgres");
}

async function expectSameAnswers(study, then) {
  expect(await study.exportedText({ zone: "home" })).toBe(then.csv);
  expect(await study.admin.listAccounts()).toMatchObject(then.accounts);
  expect(await study.admin.fleetHealth()).toMatchObject(then.fleet);
  expect((await study.admin.listDeviceTypes()).find(({ name }) => name === "Wind-meter")).toMatchObject(then.ownType);
}

export function firstReleaseSuite(emptyDatabase) {
  describe("a database that the first release wrote", () => {
    it("goes through every migration once, and answers as it did", async () => {
      const db = await emptyDatabase();
      const then = await putFirstReleaseIn(db);
      for (let start = 0; start < 2; start++) {
        const study = await startStudy({ db, tokenKey });
        expect([study.server.isNewStudy, study.server.warnings]).toEqual([false, []]);
        await expectSameAnswers(study, then);
        await study.server.close();
      }
      const sql = await connectTo(db);
      expect(await sql.all("SELECT version FROM schema_migration")).toHaveLength(migrationsFor("sqlite").length);
      for (const [table, key] of Object.entries(PRIMARY_KEYS)) await sql.all(`SELECT ${key.join()} FROM ${table}`);
      expect(await sql.all("SELECT value FROM set_aside")).toEqual([{ value: "04000.000" }]);
    });

    it("keeps its tokens, and takes all the new work", async () => {
      const db = await emptyDatabase();
      const { invitation, homeSession, meterSession } = await putFirstReleaseIn(db);
      const study = await startStudy({ db, tokenKey });
      const { url, admin } = study;
      await new ApiClient(url).activateAccount(invitation);
      expect((await new ApiClient(url, { sessionToken: homeSession }).home()).pseudonym).toBe(800001);

      const status = { firmware: "0.2.0", uptime: 60, reset: "restart", backlog: 1 };
      const repeated = { ...uploadBody([[START_S, "04321.125"]], "gMeterReadingSupply"), status };
      expect((await post(url + UPLOAD_PATH, repeated, { authorization: `Bearer ${meterSession}` })).status).toBe(200);
      expect(await study.exportedValues({ property: ["gMeterReadingSupply"] })).toEqual(["04321.100", "04321.125"]);
      expect((await post(`${url}/device/activate`, { activation_token: "810667973" })).status).toBe(200);

      const helpdesk = new AdminClient(url, (await admin.addStaff({ name: "Hilde", role: "helpdesk" })).token);
      await helpdesk.saveSets([{ pseudonym: 800001, devices: ["TWOMES-000001", "TWOMES-000004"] }]);
      await helpdesk.muteHome(800002, "2026-02-01");
      expect(await helpdesk.deviceDetail("TWOMES-000001")).toMatchObject({ flagged_on: null, reports: [status] });
      expect((await helpdesk.fleetHealth()).homes.slice(0, 2)).toMatchObject([
        { muted_until: "2026-02-01T23:00:00+00:00", devices: [{ cause: "unknown" }] },
        { set: [{ state: "installed" }, { state: "waiting" }] },
      ]);
      expect(await admin.updateStatus()).toMatchObject({ roll_outs: [] });
      expect((await admin.createAccount()).id).toBe(5);
      expect(await admin.eraseAccount(800002)).toMatchObject({ measurements: 6 });
    });

    it("is restored from that release's backup", async () => {
      const [file, db] = [join(scratchFolder(), "backup.db"), await emptyDatabase()];
      writeFileSync(file, unpacked("backup"));
      await restoreBackup(file, db, () => {});
      await expectSameAnswers(await startStudy({ db, tokenKey }), answersOf("sqlite"));
    });
  });
}
