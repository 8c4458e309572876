import { AdminClient } from "../../client/api/admin-client.js";
import { type BenchDevice, installFleet } from "./fleet.js";
import { ADMIN_TOKEN, type ServerProcess, scratchPath, startTwomesServer } from "./processes.js";

export const DEVICES = 500;
export const LONG_AGO_S = Date.UTC(2021, 0, 1) / 1000;

export interface Study extends ServerProcess {
  readonly db: string;
  readonly admin: AdminClient;
  readonly devices: BenchDevice[];
}

export async function startStudy(name: string, firstTimeS = LONG_AGO_S, deviceCount = DEVICES): Promise<Study> {
  const db = scratchPath(`${name}.db`);
  const server = await startTwomesServer(db);
  const devices = await installFleet(server.url, deviceCount, firstTimeS);
  return { ...server, db, devices, admin: new AdminClient(server.url, ADMIN_TOKEN) };
}

/** A rate means nothing unless every heartbeat that was acknowledged is there. */
export async function checkAllStored({ url }: ServerProcess, devices: BenchDevice[]): Promise<void> {
  const acknowledged = devices.reduce((sum, { heartbeats }) => sum + heartbeats, 0);
  let rows = -1;
  for await (const chunk of await new AdminClient(url, ADMIN_TOKEN).exportMeasurements()) {
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) rows++;
  }
  if (rows !== acknowledged) throw new Error(`${acknowledged} heartbeats were acknowledged, and ${rows} are stored.`);
}
