import { afterAll, beforeAll, expect, it } from "vitest";
import { PostgresDatabase } from "../../backend-stub/database/postgres.js";
import { describeWithService } from "../support/requires.js";
import { INITDB, startPostgres } from "./postgres.js";
import { START_S, startStudy } from "./study.js";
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
