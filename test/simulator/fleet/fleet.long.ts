import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { describe, expect, it } from "vitest";
import { startServer } from "../../../backend-stub/server.js";
import { runFleetAndCleanUp } from "../../../host-tools/sim/fleet-run.js";
import { flawsOf, isFlawless } from "../../../simulator/fleet/run-fleet.js";
import { runTwomes, scratchFolder, startTwomes } from "../../support/cli.js";

const SHORT = { devices: 5, days: 4, faults: true };

describe("a fleet with faults", () => {
  it("loses, doubles, misdates and misfiles nothing, over seeds that together meet every fault", async () => {
    const injected: Record<string, number> = {};
    for (const seed of [1, 2, 3, 4]) {
      const report = await runFleetAndCleanUp({ ...SHORT, seed });
      expect([report.examples, Object.entries(flawsOf(report)).filter(([, count]) => count)]).toEqual([[], []]);
      const { beingWritten, undatable, overflow } = report.excused;
      expect(report.stored + beingWritten + undatable + overflow).toBe(report.sampled);
      expect(report.stored).toBeGreaterThan(report.sampled / 2);
      for (const [name, count] of Object.entries(report.faults)) injected[name] = (injected[name] ?? 0) + count;
    }
    expect(Object.keys(injected).filter((name) => !injected[name])).toEqual([]);
  });

  it("replays exactly from its seed", async () => {
    const run = (seed: number) => runFleetAndCleanUp({ ...SHORT, days: 1, seed });
    const first = await run(7);
    expect(await run(7)).toEqual(first);
    expect((await run(8)).fingerprint).not.toBe(first.fingerprint);
  });

  it("leaves the server's totals right, although its homes take turns with its clock", async () => {
    const db = join(scratchFolder(), "fleet.db");
    await runFleetAndCleanUp({ devices: 3, days: 2, seed: 2, db });
    const database = new DatabaseSync(db);
    const links = database
      .prepare(`SELECT last_heard_at, latest_measurement_at, max(time) AS newest
        FROM link_activity JOIN measurement USING (link_id) GROUP BY link_id`)
      .all();
    database.close();
    expect(links).toHaveLength(3);
    for (const { last_heard_at, latest_measurement_at, newest } of links) {
      expect(latest_measurement_at).toBe(newest);
      expect(Math.abs(last_heard_at - newest)).toBeLessThanOrEqual(605);
    }
  });

  it("reports losses if the journal does not outlast a power cut", async () => {
    const report = await runFleetAndCleanUp({
      ...SHORT,
      seed: 1,
      onPowerCut: ({ board, observer }) => board.flash.bytes.fill(0xff, -observer.subject.journalBytes),
    });
    expect(report.lost).toBeGreaterThan(10);
    expect(report.examples[0]).toMatch(/^lost: TWOMES-/);
    expect(isFlawless(report)).toBe(false);
  });

  it("reports doubles if the database has no unique key", async () => {
    const db = join(scratchFolder(), "fleet.db");
    await (await startServer({ db })).close();
    const database = new DatabaseSync(db);
    database.exec(`CREATE TABLE bare AS SELECT * FROM measurement;
      DROP TABLE measurement; ALTER TABLE bare RENAME TO measurement`);
    database.close();
    const report = await runFleetAndCleanUp({ ...SHORT, seed: 1, db });
    expect(report.duplicated).toBeGreaterThan(0);
    expect(report.lost).toBe(0);
    expect(isFlawless(report)).toBe(false);
  });
});

describe("twomes sim fleet", () => {
  it("prints one JSON value, and keeps the database", async () => {
    const db = join(scratchFolder(), "fleet.db");
    const args = ["--devices", "1", "--days", "1", "--seed", "3", "--db", db, "--json"];
    const { status, stdout, stderr } = await runTwomes(["sim", "fleet", ...args]);
    const report = JSON.parse(stdout);
    expect(status).toBe(0);
    expect(report).toMatchObject({ stored: report.sampled, lost: 0, duplicated: 0, misdated: 0 });
    expect(report.sampled).toBeGreaterThanOrEqual(144);
    expect(stderr).toMatch(/lost +0/);
    const database = new DatabaseSync(db);
    expect(database.prepare("SELECT count(*) AS n FROM measurement").get()).toMatchObject({ n: report.stored });
    database.close();
  });

  it("replays exactly with the server on a thread of its own", async () => {
    const run = () => runTwomes("sim fleet --devices 20 --days 1 --faults --json".split(" "));
    const [first, second] = await Promise.all([run(), run()]);
    expect([first.status, second.stdout]).toEqual([0, first.stdout]);
  });

  it("ends at Ctrl-C, and takes its temporary database with it", async () => {
    const TMPDIR = scratchFolder();
    const { child, ended } = startTwomes(["sim", "fleet", "--devices", "1", "--days", "3650"], { env: { TMPDIR } });
    await expect.poll(() => readdirSync(TMPDIR, { recursive: true }).join(), { timeout: 30_000 }).toContain("fleet.db");
    child.kill("SIGINT");
    await ended;
    expect([child.signalCode, readdirSync(TMPDIR)]).toEqual(["SIGINT", []]);
  });

  it("leaves an existing database alone", async () => {
    const db = join(scratchFolder(), "study.db");
    writeFileSync(db, "a study's only copy");
    const { status, stderr } = await runTwomes(["sim", "fleet", "--db", db]);
    expect([status, readFileSync(db, "utf8")]).toEqual([2, "a study's only copy"]);
    expect(stderr).toContain("Name a new file");
  });
});
