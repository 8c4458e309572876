import { compressedJson } from "../http/compression.js";
import { admin } from "../http/guards.js";
import { route } from "../http/route.js";
import { Refused } from "../refused.js";
import * as answers from "../schemas/answers.js";
import * as requests from "../schemas/requests.js";
import { deviceBody, deviceByName, lockDevice } from "../store/device-rows.js";
import { listDeviceTypes, saveDeviceType } from "../store/device-types.js";
import { registerDevice, replaceDevice } from "../store/devices.js";
import { fleetHealth, listDeviceHealth } from "../store/fleet-health.js";
import { checkLeavingTime, unlinkDevice } from "../store/links.js";
import { deviceSeries } from "../store/series.js";
import { DAY_S } from "../time.js";

const DEFAULT_SERIES_S = 7 * DAY_S;

export const fleetRoutes = [
  route({
    method: "POST",
    url: "/device",
    summary: "Register a device",
    guard: admin,
    body: requests.deviceRequest,
    answer: answers.device,
    async handle({ body }, { database, tokenHasher, nowS }) {
      const wanted = { ...body, tokenHash: await tokenHasher.hash(body.activation_token) };
      return deviceBody(await database.transaction((transaction) => registerDevice(transaction, wanted, nowS())));
    },
  }),
  route({
    method: "PUT",
    url: "/admin/devices/:name",
    summary: "Give a registered device another activation token or type",
    guard: admin,
    path: requests.devicePath,
    body: requests.replaceDeviceRequest,
    answer: answers.device,
    async handle({ path, body }, { database, tokenHasher }) {
      const wanted = { ...path, ...body, tokenHash: await tokenHasher.hash(body.activation_token) };
      return deviceBody(await database.transaction((transaction) => replaceDevice(transaction, wanted)));
    },
  }),
  route({
    method: "GET",
    url: "/admin/devices",
    summary: "List the devices with their health, quiet ones first",
    guard: admin,
    handle: async ({ reply }, { database, nowS, overdueAfterS }) =>
      compressedJson(reply, await listDeviceHealth(database, nowS(), overdueAfterS)),
  }),
  route({
    method: "GET",
    url: "/admin/fleet",
    summary: "The health of every device, by home",
    guard: admin,
    handle: async ({ reply }, { database, nowS, overdueAfterS }) =>
      compressedJson(reply, await fleetHealth(database, nowS(), overdueAfterS)),
  }),
  route({
    method: "GET",
    url: "/admin/devices/:name/series",
    summary: "What a device measured in one home, reduced for a chart",
    guard: admin,
    path: requests.devicePath,
    query: requests.seriesQuery,
    async handle({ path: { name }, query: { pseudonym, property, points, from, to }, reply }, { database, nowS }) {
      const toS = to ?? nowS() + 1;
      const fromS = from ?? toS - DEFAULT_SERIES_S;
      if (fromS >= toS) throw new Refused(400, "`from` must come before `to`");
      return compressedJson(reply, await deviceSeries(database, { name, pseudonym, property, points, fromS, toS }));
    },
  }),
  route({
    method: "DELETE",
    url: "/admin/devices/:name/link",
    summary: "Take a device out of its home, so that another can link it",
    guard: admin,
    path: requests.devicePath,
    query: requests.unlinkQuery,
    handle: ({ path, query }, { database, nowS }) =>
      database.transaction(async (transaction) => {
        const device = await lockDevice(transaction, await deviceByName(transaction, path.name));
        if (query.left_at !== undefined) checkLeavingTime(device, query.left_at, nowS());
        return unlinkDevice(transaction, device, query.left_at ?? nowS());
      }),
  }),
  route({
    method: "GET",
    url: "/admin/device-types",
    summary: "List the device types with their properties",
    guard: admin,
    handle: (_, { database }) => listDeviceTypes(database),
  }),
  route({
    method: "PUT",
    url: "/admin/device-types/:name",
    summary: "Add a device type, or update one and add to its properties",
    guard: admin,
    path: requests.deviceTypePath,
    body: requests.deviceTypeRequest,
    async handle({ path, body }, { database }) {
      await database.transaction((transaction) => saveDeviceType(transaction, { ...path, ...body }));
      return (await listDeviceTypes(database)).find(({ name }) => name === path.name);
    },
  }),
];
