import { describe, expect, it } from "vitest";
import { ApiClient } from "../../../client/api/api-client.js";
import { serveAsProcess } from "../serve.js";
import { connectTo, HOUR_S, heartbeats, START_S, startStudy, studyAt, uploadBody } from "../study.js";

export function processSuite(emptyDatabase) {
  describe("server processes", () => {
    it("lose no acknowledged upload, and keep no half of one, when killed under load", async () => {
      const db = await emptyDatabase();
      const server = await serveAsProcess(db);
      const study = studyAt(server.url, server.adminToken);
      const device = await study.installDevice(await study.addHome());
      const acknowledged = [];
      let sent = 0;
      const uploadUntilDead = async () => {
        for (;;) {
          const label = String(++sent);
          // More rows than one statement takes.
          const values = heartbeats(START_S - sent * 24 * HOUR_S, 100).map(([time]) => [time, label]);
          const answer = await device.upload(values).catch(() => undefined);
          if (!answer) return;
          expect(answer.status).toBe(200);
          if (acknowledged.push(label) === 60) server.child.kill("SIGKILL");
        }
      };
      await Promise.all(Array.from({ length: 16 }, uploadUntilDead));
      await server.ended;

      const stored = await (await connectTo(db)).all("SELECT value, count(*) AS size FROM measurement GROUP BY value");
      expect(acknowledged.length).toBeGreaterThanOrEqual(60);
      expect(stored.map(({ value }) => value)).toEqual(expect.arrayContaining(acknowledged));
      expect(stored.filter(({ size }) => size !== 100)).toEqual([]);
      expect((await device.activate((await startStudy({ db })).url)).status).toBe(200);
    });

    it("stay correct when two race to link, activate and upload", async () => {
      const db = await emptyDatabase();
      const other = await serveAsProcess(db);
      const study = await startStudy({ db, nowMs: Date.now });
      const urls = [study.url, other.url];
      const homes = [await study.addHome(), await study.addHome()];
      const rivals = homes.map(({ sessionToken }, index) => new ApiClient(urls[index], { sessionToken }));
      const fromS = Math.floor(Date.now() / 1000) - 2 * HOUR_S;

      for (let round = 0; round < 6; round++) {
        const device = await study.registerDevice();
        const links = await Promise.allSettled(rivals.map((rival) => rival.linkDevice(device.token)));
        expect(links.map(({ reason }) => reason?.detail).sort()).toEqual(["Device already activated", undefined]);

        const statuses = [];
        const activations = await Promise.all(urls.map((url) => device.activate(url)));
        for (const { body } of activations) {
          device.session = body.session_token;
          for (const url of urls) statuses.push((await device.send(uploadBody([]), url)).status);
        }
        expect(["200,200,401,401", "401,401,200,200"]).toContain(statuses.join());
        await device.activate();

        const values = heartbeats(fromS, 12);
        const overlapping = values.flatMap((_, index) =>
          urls.map((url) => device.send(uploadBody(values.slice(index, index + 3)), url)),
        );
        expect((await Promise.all(overlapping)).filter(({ status }) => status !== 200)).toEqual([]);
        expect(await study.exportedValues({ device: [device.name] })).toEqual(values.map(([, value]) => value));
      }
      const totals = await (await connectTo(db)).all("SELECT heartbeats_by_day AS days FROM link_activity");
      expect(totals.map(({ days }) => days.split(",").reduce((sum, count) => sum + Number(count), 0))).toEqual(
        Array(6).fill(12),
      );
    });
  });
}
