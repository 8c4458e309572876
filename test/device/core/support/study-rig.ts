import { expect, onTestFinished } from "vitest";
import { startServer } from "../../../../backend-stub/server.js";
import { realUplink } from "../../../../simulator/uplink.js";
import { studyAt } from "../../../backend-stub/study.js";
import { HOUR, IDENTITY, MINUTE, rigWithStopwatch } from "./rig.js";

/** A board with a stopwatch sensor, installed five hours ago, and our own server behind its router. */
export async function installedInStudy(options: Parameters<typeof rigWithStopwatch>[1] = {}) {
  const rig = rigWithStopwatch(1800, options);
  const path = { serverErrorMs: 0, isServerReachable: true, maxBodyBytes: Number.POSITIVE_INFINITY };
  const server = await startServer({ nowMs: () => rig.clock.nowMs() + path.serverErrorMs });
  onTestFinished(() => server.close());
  const study = studyAt(server.url, server.adminToken);
  await study.registerDevice("CO2-meter-SCD4x", IDENTITY.activationToken, IDENTITY.name);
  await (await study.addHome()).linkDevice(IDENTITY.activationToken);
  rig.home.uplink = async (request) => {
    if (!path.isServerReachable || (request.json?.length ?? 0) > path.maxBodyBytes) return undefined;
    return realUplink({ ...request, url: request.url.replace(`${IDENTITY.apiUrl}`, server.url) });
  };
  const taken: { property: string; value: string; unixS: number }[] = [];
  rig.board.onSerialLine((line) => {
    const { event, property, value } = JSON.parse(line);
    if (event === "sample") taken.push({ property, value, unixS: rig.clock.nowMs() / 1000 });
  });
  await rig.start();
  await rig.clock.advance(5 * HOUR);

  async function cutPower(durationMs: number) {
    rig.board.powerOff();
    await rig.clock.advance(durationMs);
    rig.board.powerOn();
  }

  /** Each sample so far must be exported once within that time, with its true time or a window that holds it. */
  async function expectAllKeptWithin(durationMs: number) {
    const owed = taken.length;
    await rig.clock.advance(durationMs + MINUTE);
    const unixS = (time: string) => Date.parse(time) / 1000;
    const dated = (await study.exported()).map((row) => ({
      ...row,
      fromS: unixS(row.time) - 5,
      toS: unixS(row.time) + 5,
    }));
    const undated = (await study.exported({ table: "undated" })).map((row) => ({
      ...row,
      fromS: unixS(row.earliest),
      toS: unixS(row.latest),
    }));
    // Heartbeats repeat their values after a boot, so each sample takes the fitting row that ends first.
    const unclaimed = [...dated, ...undated].sort((left, right) => left.toS - right.toS);
    const missing = taken.filter(({ property, value, unixS }, index) => {
      const at = unclaimed.findIndex(
        (row) => row.property === property && `${row.value}` === value && row.fromS <= unixS && unixS <= row.toS,
      );
      if (at >= 0) unclaimed.splice(at, 1);
      return at < 0 && index < owed;
    });
    expect({ missing, unclaimed }).toEqual({ missing: [], unclaimed: [] });
    return undated;
  }

  return Object.assign(rig, { path, study, cutPower, expectAllKeptWithin });
}
