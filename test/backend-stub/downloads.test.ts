import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer, get } from "node:http";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { DatabaseError } from "../../backend-stub/database/database.js";
import { SqliteDatabase } from "../../backend-stub/database/sqlite.js";
import { SIGN_OF_LIFE_MS } from "../../backend-stub/http/download.js";
import { AdminClient } from "../../client/api/admin-client.js";
import { unframe } from "../../client/api/frames.js";
import { saveWhole } from "../../host-tools/export/download.js";
import { EXPORT_FORMATS, FRAME_KINDS, FRAMES_TYPE } from "../../protocol/api/export.js";
import { runTwomes, scratchFolder, startTwomes } from "../support/cli.js";
import { describeWithService } from "../support/requires.js";
import { NGINX, startCutter, startNginx } from "./nginx.js";
import { DAY_S, heartbeats, START_S, startStudy } from "./study.js";

async function filledStudy(rows = 3000) {
  const logged = [];
  const study = await startStudy({ log: { stream: { write: (line) => logged.push(JSON.parse(line)) } } });
  await (await study.installDevice(await study.addHome())).upload(heartbeats(START_S - 30 * DAY_S, rows));
  const headers = { authorization: `Bearer ${study.server.adminToken}` };
  return { ...study, logged, headers };
}

/** A server that does with each request what `answer` does, and the place from which a command reaches it. */
async function mockServer(answer) {
  const server = createServer((_, response) => answer(response));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  return { url, cwd: scratchFolder(), env: { TWOMES_API: url, TWOMES_ADMIN_TOKEN: "any" } };
}

/** Makes each backup wait, with its copy written, until `release` is called. */
function holdBackups() {
  const { backUp } = SqliteDatabase.prototype;
  const hold = { release() {} };
  const copied = new Promise<void>((onCopied) => {
    vi.spyOn(SqliteDatabase.prototype, "backUp").mockImplementation(async function (path) {
      await backUp.call(this, path);
      await new Promise<void>((resolve) => {
        hold.release = resolve;
        onCopied();
      });
    });
  });
  return { copied, release: () => hold.release() };
}

describeWithService("behind nginx", NGINX, "install nginx", () => {
  it("a broken connection looks like an orderly end, which is why downloads need their proof", async () => {
    const { url } = await mockServer((response) => response.write("half", () => response.destroy()));
    expect(await (await fetch(await startNginx(url))).text()).toBe("half");
  });

  it.each(["export -o all.csv", "backup all.db"])("`%s` saves all of it, or fails and saves nothing", async (line) => {
    const study = await filledStudy();
    const cutter = await startCutter(study.url);
    const cwd = scratchFolder();
    const env = { TWOMES_API: await startNginx(cutter.url), TWOMES_ADMIN_TOKEN: study.server.adminToken };
    cutter.maxBytes = 100_000;
    const cut = await runTwomes(line.split(" "), { cwd, env });
    expect([cut.status, cut.stderr, readdirSync(cwd)]).toEqual([1, expect.stringContaining("incomplete"), []]);

    cutter.maxBytes = Number.POSITIVE_INFINITY;
    expect(await runTwomes(line.split(" "), { cwd, env })).toMatchObject({ status: 0 });
    const file = join(cwd, line.split(" ").at(-1));
    const saved = file.endsWith(".db")
      ? await (await startStudy({ db: file })).exportedText()
      : readFileSync(file, "utf8");
    expect(saved).toBe(await study.exportedText());
  });

  it("a cut fails in every format, and also for a client that knows no frames", async () => {
    const study = await filledStudy();
    const cutter = await startCutter(study.url);
    const url = await startNginx(cutter.url);
    const admin = new AdminClient(url, study.server.adminToken);
    const plainly = async (path) => (await fetch(url + path, { headers: study.headers })).text();
    expect(await plainly("/admin/export")).toBe(await study.exportedText());

    cutter.maxBytes = 3000;
    for (const format of EXPORT_FORMATS) {
      await expect(new Response(await admin.exportMeasurements({ format })).text()).rejects.toThrow("incomplete");
    }
    for (const path of ["/admin/export", "/admin/backup"]) await expect(plainly(path)).rejects.toThrow();
  });
});

describe("a download", () => {
  it("is refused wherever it is cut, and when a frame is missing", async () => {
    const study = await filledStudy(2);
    const response = await fetch(`${study.url}/admin/export`, { headers: { ...study.headers, accept: FRAMES_TYPE } });
    const bytes = Buffer.from(await response.arrayBuffer());
    const read = (part) => new Response(unframe(new Response(part).body)).text();
    expect(await read(bytes)).toBe(await study.exportedText());
    for (let length = 0; length < bytes.length; length++) {
      await expect(read(bytes.subarray(0, length))).rejects.toThrow("incomplete");
    }
    await expect(read(bytes.subarray(5 + bytes.readUInt32BE(1)))).rejects.toThrow("damaged");
  });

  it("that the database breaks off tells the client why, and is logged as an error and not as answered", async () => {
    const study = await filledStudy();
    const { all } = SqliteDatabase.prototype;
    vi.spyOn(SqliteDatabase.prototype, "all").mockImplementation(function (sql, parameters) {
      const isLaterPage = sql.includes("(time, value) > (") && sql.includes("FROM measurement");
      return isLaterPage ? Promise.reject(new DatabaseError("it has gone")) : all.call(this, sql, parameters);
    });
    await expect(study.exportedText()).rejects.toThrow("The database is unavailable");
    await expect((await fetch(`${study.url}/admin/export`, { headers: study.headers })).text()).rejects.toThrow();
    const line = { level: 50, status: 503, cause: "it has gone" };
    expect(study.logged.filter(({ route }) => route === "/admin/export")).toMatchObject([line, line]);
  });

  it("leaves no draft when its source fails at once, and keeps the file that was there", async () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, "all.csv"), "earlier");
    const failing = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new Error("at once")) }) };
    for (let turn = 0; turn < 500; turn++) await expect(saveWhole(failing, join(folder, "all.csv"))).rejects.toThrow();
    expect([readdirSync(folder), readFileSync(join(folder, "all.csv"), "utf8")]).toEqual([["all.csv"], "earlier"]);
  });

  it.each(["SIGINT", "SIGTERM", "SIGKILL"])("leaves no draft after %s and the next try", async (signal) => {
    let isStalling = true;
    const place = await mockServer((response) => (isStalling ? response.write("half") : response.end("whole")));
    const running = startTwomes(["export", "-o", "all.csv"], place);
    await expect.poll(() => readdirSync(place.cwd), { timeout: 60_000 }).toHaveLength(1);
    running.child.kill(signal);
    expect((await running.ended).status).not.toBe(0);
    if (signal !== "SIGKILL") return expect(readdirSync(place.cwd)).toEqual([]);

    isStalling = false;
    expect((await runTwomes(["export", "-o", "all.csv"], place)).stderr).toContain("too old to confirm");
    expect(readdirSync(place.cwd)).toEqual(["all.csv"]);
  });
});

describe("a backup", () => {
  it("gives a sign of life while its copy is being made", async () => {
    const study = await filledStudy(1);
    const held = holdBackups();
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    const asking = get(`${study.url}/admin/backup`, {
      headers: { ...study.headers, accept: FRAMES_TYPE },
      agent: false,
    });
    await held.copied;
    vi.advanceTimersByTime(SIGN_OF_LIFE_MS);
    const [response] = await once(asking, "response");
    const [first] = await once(response, "data");
    expect([...first]).toEqual([FRAME_KINDS.wait, 0, 0, 0, 0]);
    held.release();
    await once(response, "end");
  });

  it("waits for a silent server for longer than Node's fetch does", async () => {
    // The HTTP client tells the time by counting ticks of half a second. Here they take a millisecond.
    const hurry = "const t=setTimeout;globalThis.setTimeout=(f,ms,...a)=>t(f,ms<=1000?1:ms,...a)";
    const place = await mockServer((response) => setTimeout(() => response.end("late"), 2000));
    const env = { ...place.env, NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(hurry)}` };
    expect(await runTwomes(["backup", "all.db"], { ...place, env })).toMatchObject({ status: 0 });
  });

  it("leaves no copy on the server, whose start removes a killed one's but not a running one's", async () => {
    const temporary = scratchFolder();
    vi.stubEnv("TMPDIR", temporary);
    const study = await filledStudy(1);
    const held = holdBackups();
    const saving = study.admin.backup().then((stream) => new Response(stream).text());
    await held.copied;
    const running = readdirSync(temporary);
    const killed = join(temporary, "twomes-backup-killed");
    mkdirSync(killed);
    for (const name of ["backup.db", "backup.db-wal", "lock"]) writeFileSync(join(killed, name), "");

    await startStudy();
    expect([running.length, readdirSync(temporary)]).toEqual([1, running]);
    held.release();
    expect(await saving).toMatch(/^SQLite format 3/);
    expect(readdirSync(temporary)).toEqual([]);
  });
});
