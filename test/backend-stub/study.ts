import { once } from "node:events";
import { request } from "node:http";
import { onTestFinished, vi } from "vitest";
import { Alerter } from "../../backend-stub/alerts/alerter.js";
import { openDatabase } from "../../backend-stub/database/open.js";
import { startServer } from "../../backend-stub/server.js";
import { AdminClient } from "../../client/api/admin-client.js";
import { ApiClient } from "../../client/api/api-client.js";

export const START_S = Date.UTC(2026, 0, 15, 12) / 1000;
export const HOUR_S = 3600;
export const DAY_S = 86_400;
export const UPLOAD_PATH = "/device/measurements/variable-interval";

export const iso = (unixS: number) => new Date(unixS * 1000).toISOString().replace(".000Z", "+00:00");

export async function post(url: string, body: unknown, headers = {}) {
  const response = await fetch(url, { method: "POST", headers, body: JSON.stringify(body) });
  return { status: response.status, body: await response.json(), headers: response.headers };
}

/** `values` are pairs of a time and a value. */
export function uploadBody(values, property = "heartbeat") {
  const measurements = values.map(([timestamp, value]) => ({ timestamp, value }));
  return { upload_time: START_S, property_measurements: [{ property_name: property, measurements }] };
}

export function heartbeats(fromS: number, count: number) {
  return Array.from({ length: count }, (_, index) => [fromS + 600 * index, String(index + 1)]);
}

/** Resolves once the server has the headers, with a function that sends the body and gives the status. */
async function beginPost(url: string, body: unknown, headers) {
  const sending = request(url, { method: "POST", headers: { ...headers, expect: "100-continue" } });
  await once(sending, "continue");
  return async () => {
    const [response] = await once(sending.end(JSON.stringify(body)), "response");
    return response.resume().statusCode;
  };
}

/** A connection of the test's own, to see what is really stored. */
export async function connectTo(db: string) {
  const database = await openDatabase(db, {}, async (opened) => opened);
  onTestFinished(() => database.close());
  return database;
}

/** Plays staff, residents and devices against a running server. */
export function studyAt(url: string, adminToken: string) {
  const admin = new AdminClient(url, adminToken);
  let devices = 0;

  async function addHome(request = {}) {
    const account = await admin.createAccount(request);
    const resident = new ApiClient(url);
    await resident.activateAccount(account.activation_token);
    return Object.assign(resident, { pseudonym: account.pseudonym });
  }

  async function registerDevice(
    type = "Generic-Test",
    token = `LONG-ENOUGH-TOKEN-${devices}`,
    name = `TWOMES-${String(devices + 1).padStart(6, "0")}`,
  ) {
    devices++;
    await admin.registerDevice({ name, device_type: type, activation_token: token });
    const device = {
      name,
      token,
      session: "",
      async activate(at = url) {
        const answer = await post(`${at}/device/activate`, { activation_token: token });
        device.session = answer.body.session_token ?? device.session;
        return answer;
      },
      send: (body, at = url, path = UPLOAD_PATH) =>
        post(at + path, body, { authorization: `Bearer ${device.session}` }),
      beginSending: (body) => beginPost(url + UPLOAD_PATH, body, { authorization: `Bearer ${device.session}` }),
      upload: (values, property = undefined) => device.send(uploadBody(values, property)),
    };
    return device;
  }

  async function installDevice(home, type = undefined, token = undefined) {
    const device = await registerDevice(type, token);
    await home.linkDevice(device.token);
    await device.activate();
    return device;
  }

  const exportedText = async (query = {}) => new Response(await admin.exportMeasurements(query)).text();

  async function exported(query = {}) {
    const lines = (await exportedText({ ...query, format: "jsonl" })).split("\n").filter(Boolean);
    return lines.map((line) => JSON.parse(line));
  }

  const exportedValues = async (query = {}) => (await exported(query)).map(({ value }) => value);
  return { url, admin, addHome, registerDevice, installDevice, exportedText, exported, exportedValues };
}

/** A server in this process, on a clock that the test moves. It stops when the test ends. */
export async function startStudy(options = {}) {
  const clock = { nowS: START_S };
  // Its timer would look between a jump of the clock and the uploads of that hour. Tests call `lookForAlerts`.
  if (options.alert) vi.spyOn(Alerter.prototype, "start").mockImplementation(() => {});
  const server = await startServer({ nowMs: () => clock.nowS * 1000, ...options });
  onTestFinished(() => server.close());
  return { server, clock, ...studyAt(server.url, server.adminToken) };
}
