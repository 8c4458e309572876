import { onTestFinished } from "vitest";
import { startServer } from "../../../../../backend-stub/server.js";
import { AdminClient } from "../../../../../client/api/admin-client.js";
import { heldFetch } from "../../../../../simulator/held-fetch.js";
import { realUplink } from "../../../../../simulator/uplink.js";
import { VirtualClock } from "../../../../../simulator/virtual-clock.js";
import { House, type HouseOptions } from "./house.js";

/** The real server on loopback, in virtual time, with one invited home. It ends with the running test. */
export async function startStudy() {
  const clock = new VirtualClock(Date.UTC(2025, 9, 1));
  const server = await startServer({ nowMs: clock.nowMs });
  onTestFinished(() => server.close());
  const admin = new AdminClient(server.url, server.adminToken);

  /** A registered board, switched off. */
  async function addDevice(options: HouseOptions = {}) {
    const house = new House({ ...options, clock, apiUrl: server.url });
    house.home.uplink = realUplink;
    const { name, activationToken, deviceType } = house.identity;
    await admin.registerDevice({ name, activation_token: activationToken, device_type: deviceType });
    return house;
  }

  return { clock, server, admin, heldFetch: heldFetch(clock), addDevice, invitation: await admin.createAccount() };
}
