import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { restoreBackup } from "../../backend-stub/database/restore.js";
import { runTwomes, scratchFolder, startTwomes } from "../support/cli.js";
import { serveAsProcess } from "./serve.js";
import { connectTo, DAY_S, iso, START_S, startStudy, studyAt } from "./study.js";
import { leftOutOf } from "./suites/tables.js";

const newFile = (name = "study.db") => join(scratchFolder(), name);

async function backUp(study) {
  const path = newFile("backup.db");
  await writeFile(path, await study.admin.backup());
  return path;
}

describe("a restore", () => {
  it("names the backup's time, says what it undoes, and holds the data of a device that has moved since", async () => {
    const study = await startStudy();
    const [former, next] = [await study.addHome(), await study.addHome()];
    const device = await study.installDevice(former);
    await device.upload([[START_S, "former"]]);
    study.clock.nowS += 60;
    const backup = await backUp(study);
    study.clock.nowS += DAY_S;
    await study.admin.eraseAccount(former.pseudonym);
    await next.linkDevice(device.token);
    await device.activate();

    const db = newFile();
    const { status, stderr } = await runTwomes(["restore", backup, "--db", db]);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/Homes erased since.*Links made or ended/s)]);
    expect(stderr).toContain(`Everything after ${iso(START_S + 60)} is undone`);

    const restored = await startStudy({ db });
    restored.clock.nowS = START_S + 2 * DAY_S;
    const values = [{ timestamp: restored.clock.nowS, value: "next" }];
    const body = {
      upload_time: restored.clock.nowS,
      property_measurements: [{ property_name: "heartbeat", measurements: values }],
    };
    expect((await device.send(body, restored.url)).status).toBe(401);
    await device.activate(restored.url);
    expect((await device.send(body, restored.url)).status).toBe(200);
    expect(await restored.exportedValues()).toEqual(["former"]);
    expect(await leftOutOf(restored)).toMatchObject({ held_devices: [device.name] });

    await restored.admin.confirmHome(device.name, next.pseudonym);
    expect(await restored.exportedValues({ pseudonym: [next.pseudonym] })).toEqual(["next"]);
  });

  it("is also what serving a backup is, and says so once", async () => {
    const db = await backUp(await startStudy());
    const { server } = await startStudy({ db });
    expect(server.warnings).toEqual([expect.stringContaining(`Everything after ${iso(START_S)} is undone`)]);
    await server.close();
    expect((await startStudy({ db })).server.warnings).toEqual([]);
  });

  it("only reads its source, whatever the target", async () => {
    const backup = await backUp(await startStudy());
    chmodSync(backup, 0o400);
    const state = () => [readdirSync(dirname(backup)), statSync(backup).mtimeMs, readFileSync(backup, "base64")];
    const before = state();
    await restoreBackup(backup, newFile(), () => {});
    await expect(restoreBackup(backup, backup, () => {})).rejects.toThrow("the backup itself");
    expect(state()).toEqual(before);
  });

  it("refuses what is no whole backup, and a target that is being served", async () => {
    const backup = await backUp(await startStudy());
    const [bytes, damaged, db] = [readFileSync(backup), newFile("damaged.db"), newFile()];
    for (const content of ["", "pseudonym,device\n", bytes.subarray(0, bytes.length / 2), bytes.subarray(0, -100)]) {
      writeFileSync(damaged, content);
      await expect(restoreBackup(damaged, db, () => {})).rejects.toThrow("is not a backup");
    }
    await startStudy({ db, isSoleServer: true });
    await expect(restoreBackup(backup, db, () => {})).rejects.toThrow("in use");
  });
});

describe("an SQLite file", () => {
  it("is run by an SQLite without the bug in resetting the log", async () => {
    const [{ version }] = await (await connectTo(":memory:")).all("SELECT sqlite_version() AS version");
    expect(version.localeCompare("3.51.3", "en", { numeric: true })).toBeGreaterThanOrEqual(0);
  });

  it("is refused to a second server, and beside a log that is not its own", async () => {
    const db = newFile();
    const server = await serveAsProcess(db);
    const study = studyAt(server.url, server.adminToken);
    const device = await study.installDevice(await study.addHome());
    await device.upload([[START_S, "before"]]);
    const backup = await backUp(study);
    const second = await runTwomes(["serve", "--port", "0", "--db", db]);
    expect(second).toMatchObject({ status: 1, stderr: expect.stringContaining("in use by another twomes server") });
    await device.upload([[START_S + 1, "after"]]);
    server.child.kill("SIGKILL");
    await server.ended;

    const own = newFile("own.db");
    copyFileSync(db, own);
    copyFileSync(backup, db);
    await expect(startStudy({ db })).rejects.toThrow(/study.db-wal is the log of another database/);
    expect(readFileSync(db).equals(readFileSync(backup))).toBe(true);
    copyFileSync(own, db);
    expect(await (await startStudy({ db })).exportedValues()).toEqual(["before", "after"]);
  });

  it("that has vanished is made again with a warning, and its log is kept", async () => {
    const cwd = scratchFolder();
    const serveOnce = async () => {
      const server = startTwomes(["serve", "--port", "0"], { cwd });
      await server.waitFor(/Listening on/);
      server.child.kill("SIGKILL");
      return (await server.ended).stderr;
    };
    expect(await serveOnce()).toMatch(/^A new, empty study was created in twomes.db/m);
    rmSync(join(cwd, "twomes.db"));
    expect(await serveOnce()).toMatch(/kept as .*orphan-1.*its database has gone. A new, empty study was created/s);
    expect(statSync(join(cwd, "twomes.db-wal.orphan-1")).size).toBeGreaterThan(0);
  });
});
