import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { PostgresDatabase } from "../../backend-stub/database/postgres.js";
import { restoreBackup } from "../../backend-stub/database/restore.js";
import { OPENSSL, selfSignedFiles } from "../support/certificate.js";
import { scratchFolder } from "../support/cli.js";
import { describeWithService } from "../support/requires.js";
import { INITDB, PGBOUNCER, startPostgres } from "./postgres.js";
import { connectTo, DAY_S, heartbeats, START_S, startStudy } from "./study.js";
import { databaseSuites } from "./suites/all.js";

describeWithService("on PostgreSQL", INITDB, "install postgresql", () => {
  let postgres: Awaited<ReturnType<typeof startPostgres>>;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.remove());

  databaseSuites(() => postgres.emptyDatabase());

  it("migrates once when two servers start together", async () => {
    const db = await postgres.emptyDatabase();
    const [first, second] = await Promise.all([startStudy({ db }), startStudy({ db })]);
    await first.installDevice(await first.addHome());
    expect(await second.admin.listDeviceTypes()).toHaveLength(11);
  });

  it("waits for a migration for longer than any deadline, its own or the database's", async () => {
    const db = await postgres.emptyDatabase();
    await (await startStudy({ db })).server.close();
    const rival = await connectTo(db);
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    const blockStart = async ({ run, all }) => {
      await run("LOCK schema_migration");
      const starting = startStudy({ db: `${db}%20-clock_timeout%3D1` });
      const waiting = "SELECT 1 FROM pg_locks WHERE NOT granted AND waitstart < clock_timestamp() - interval '20 ms'";
      let hasEnded = false;
      starting.catch(() => (hasEnded = true));
      while (!hasEnded && (await all(waiting)).length === 0);
      vi.advanceTimersByTime(1000 * DAY_S);
      return { starting };
    };
    const { starting } = await rival.transaction(blockStart, { isLong: true });
    vi.useRealTimers();
    expect((await starting).server.isNewStudy).toBe(false);
  });

  describeWithService("behind PgBouncer", PGBOUNCER, "install pgbouncer", () => {
    it.each(["session", "transaction"])("stores, exports, backs up and restores in %s mode", async (mode) => {
      const study = await startStudy({ db: await postgres.behindPgBouncer(mode) });
      const device = await study.installDevice(await study.addHome());
      await Promise.all([1, 2, 3].map((days) => device.upload(heartbeats(START_S - days * DAY_S, 10))));
      expect(await study.exported()).toHaveLength(30);

      const [backup, db] = [join(scratchFolder(), "backup.db"), await postgres.behindPgBouncer(mode)];
      await writeFile(backup, await study.admin.backup());
      await restoreBackup(backup, db, () => {});
      expect(await (await startStudy({ db })).exported()).toEqual(await study.exported());
      const sql = "SHOW idle_in_transaction_session_timeout";
      expect(Object.values((await (await connectTo(db)).transaction(({ all }) => all(sql)))[0])).toEqual(["20s"]);
    });
  });

  describeWithService("sslmode", OPENSSL, "install openssl", () => {
    it("means what it does to psql", async () => {
      vi.stubEnv("HOME", scratchFolder());
      for (const name of ["PGSSLMODE", "PGSSLROOTCERT"]) vi.stubEnv(name, undefined);
      const [db, own, other] = [await postgres.emptyDatabase(), selfSignedFiles(), selfSignedFiles()];
      const outcomeOf = async (parameters) => {
        const database = await PostgresDatabase.open(`${db}&${parameters}`).catch(() => undefined);
        const rows = await database?.all("SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()");
        await database?.close();
        return rows ? (rows[0].ssl ? "tls" : "plain") : "refused";
      };
      const expectOutcomes = async (outcomes) => {
        for (const [parameters, outcome] of Object.entries(outcomes)) {
          expect(await outcomeOf(parameters), parameters).toBe(outcome);
        }
      };
      await expectOutcomes({ "": "plain", "sslmode=prefer": "plain", "sslmode=require": "refused" });
      await postgres.useCertificate(own);
      await expectOutcomes({
        "": "tls",
        "sslmode=disable": "plain",
        "sslmode=allow": "plain",
        "sslmode=prefer": "tls",
        "sslmode=require": "tls",
        [`sslmode=require&sslrootcert=${other.cert}`]: "refused",
        "sslmode=verify-ca": "refused",
        [`sslmode=verify-ca&sslrootcert=${own.cert}`]: "tls",
        [`sslmode=verify-ca&sslrootcert=${other.cert}`]: "refused",
        "sslmode=verify-full": "refused",
        [`sslmode=verify-full&sslrootcert=${own.cert}`]: "tls",
      });
      await expect(startStudy({ db: `${db}&sslmode=yes` })).rejects.toThrow("Give one of disable, allow");
    });
  });

  it("does not take a COMMIT that rolled back for a success", async () => {
    const database = new PostgresDatabase(await postgres.emptyDatabase());
    const swallowsItsFailure = database.transaction((transaction) => transaction.run("SELECT 1 / 0").catch(() => 0));
    await expect(swallowsItsFailure).rejects.toThrow("rolled back");
    await database.close();
  });

  it("answers 503 while the database is down, and loses nothing even if it prefers not to wait for the disk", async () => {
    const db = `${await postgres.emptyDatabase()}%20-csynchronous_commit%3Doff`;
    const study = await startStudy({ db });
    const device = await study.installDevice(await study.addHome());
    await device.upload([[START_S, "before"]]);
    await postgres.crash();
    expect((await device.upload([[START_S + 1, "during"]])).status).toBe(503);
    expect((await fetch(`${study.url}/health`)).status).toBe(503);
    const withPassword = db.replace("test@", "test:hunter2@");
    await expect(startStudy({ db: withPassword })).rejects.toThrow(/^Cannot use the PostgreSQL database(?!.*hunter2)/);

    await postgres.start();
    expect((await device.upload([[START_S + 2, "after"]])).status).toBe(200);
    expect(await study.exportedValues()).toEqual(["before", "after"]);
  });
});
