import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { describe, expect, it, onTestFinished } from "vitest";
import { scratchFolder } from "../support/cli.js";
import { describeWithService, findProgram } from "../support/requires.js";
import { serveAsProcess } from "./serve.js";
import { connectTo, DAY_S, heartbeats, START_S, startStudy, studyAt } from "./study.js";
import { databaseSuites } from "./suites/all.js";

const newFile = () => join(scratchFolder(), "study.db");

describe("on SQLite", () => {
  databaseSuites(async () => newFile());

  it.each(["", "-wal"])("answers 503 once study.db%s is deleted", async (suffix) => {
    const db = newFile();
    const study = await startStudy({ db });
    const device = await study.installDevice(await study.addHome());
    expect((await fetch(`${study.url}/health`)).status).toBe(200);
    rmSync(db + suffix);
    const answer = await device.upload([[START_S, "1"]]);
    expect([answer.status, answer.headers.get("retry-after")]).toEqual([503, "60"]);
    expect((await fetch(`${study.url}/health`)).status).toBe(503);
  });

  it("leaves no trace of an erased home in its files, which only their owner can read", async () => {
    const db = newFile();
    const study = await startStudy({ db });
    const home = await study.addHome();
    await (await study.installDevice(home)).upload([[START_S, "a private value"]]);
    const files = readdirSync(dirname(db)).map((name) => join(dirname(db), name));
    // By another process: closing a file in this one would drop SQLite's locks on it.
    const isOnDisk = () => execFileSync("cat", files, { maxBuffer: 2 ** 26 }).includes("a private value");
    expect(isOnDisk()).toBe(true);
    await study.admin.eraseAccount(home.pseudonym);
    expect(isOnDisk()).toBe(false);
    expect(files.map((file) => statSync(file).mode & 0o777)).toEqual([0o600, 0o600, 0o600, 0o600]);
  });

  it("overwrites an erased home once a reader of the file has finished", async () => {
    const db = newFile();
    const study = await startStudy({ db });
    const home = await study.addHome();
    await (await study.installDevice(home)).upload([[START_S, "a private value"]]);
    const isOnDisk = () => execFileSync("cat", [db, `${db}-wal`], { maxBuffer: 2 ** 26 }).includes("a private value");
    const reader = new DatabaseSync(db);
    onTestFinished(() => void reader.close());
    reader.exec("BEGIN; SELECT count(*) FROM measurement");
    await study.admin.eraseAccount(home.pseudonym);
    expect(isOnDisk()).toBe(true);
    reader.exec("COMMIT");
    await expect.poll(isOnDisk, { timeout: 30_000, interval: 100 }).toBe(false);
  });

  it("fails work that comes after closing, instead of ending the process", async () => {
    const database = await connectTo(newFile());
    const closed = database.close();
    const late = database.transaction(async ({ run }) => {
      for (const table of ["one", "two"]) await run(`CREATE TABLE ${table} (value)`);
    });
    await expect(late).rejects.toThrow("closed");
    await closed;
  });

  it("owes its protection against duplicates to the table's key", async () => {
    const db = newFile();
    await (await startStudy({ db })).server.close();
    await (await connectTo(db)).transaction(async (transaction) => {
      await transaction.run("CREATE TABLE keyless AS SELECT * FROM measurement");
      await transaction.run("DROP TABLE measurement");
      await transaction.run("ALTER TABLE keyless RENAME TO measurement");
    });
    const study = await startStudy({ db });
    const device = await study.installDevice(await study.addHome());
    for (let attempt = 0; attempt < 2; attempt++) await device.upload([[START_S, "1"]]);
    expect(await study.exportedValues()).toEqual(["1", "1"]);
  });

  it("refuses a file that is no database, and leaves it as it was", async () => {
    const db = newFile();
    const text = "pseudonym,latitude\n".repeat(50);
    writeFileSync(db, text);
    await expect(startStudy({ db })).rejects.toThrow(/Cannot use .*study.db: file is not a database/);
    expect(readFileSync(db, "utf8")).toBe(text);
  });

  it("backs up a database in memory too", async () => {
    const { admin } = await startStudy();
    expect(await new Response(await admin.backup()).text()).toMatch(/^SQLite format 3.*Generic-Test/s);
  });
});

const PRLIMIT = findProgram("prlimit");

describeWithService("an SQLite file that cannot grow", PRLIMIT, "install util-linux", () => {
  it("gives 503 instead of a false 200, and works again once there is room", async () => {
    const server = await serveAsProcess(newFile());
    const study = studyAt(server.url, server.adminToken);
    const device = await study.installDevice(await study.addHome());
    const limitFilesTo = (bytes) => execFileSync(PRLIMIT, [`--pid=${server.child.pid}`, `--fsize=${bytes}:`]);
    const upload = (turn) => device.upload(heartbeats(START_S - (turn + 1) * 7 * DAY_S, 1000));

    limitFilesTo(600_000);
    const statuses = [];
    while (statuses.length < 100 && !statuses.includes(503)) statuses.push((await upload(statuses.length)).status);
    const acknowledged = statuses.length - 1;
    expect(statuses).toEqual([200, ...Array(acknowledged - 1).fill(200), 503]);
    limitFilesTo(0);
    expect(await study.exported()).toHaveLength(1000 * acknowledged);
    await server.waitFor(/"staff":"[^"]+","action":"exported".*could not be noted in the audit/);

    limitFilesTo("unlimited");
    expect((await upload(acknowledged)).status).toBe(200);
    expect(await study.exported()).toHaveLength(1000 * (acknowledged + 1));
  });
});
