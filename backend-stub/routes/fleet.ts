import { staff } from "../http/guards.js";
import { route } from "../http/route.js";
import { METRICS_TYPE, metricsText } from "../metrics.js";
import { Refused } from "../refused.js";
import * as answers from "../schemas/answers.js";
import * as health from "../schemas/health-answers.js";
import * as requests from "../schemas/requests.js";
import * as staffAnswers from "../schemas/staff-answers.js";
import { audit } from "../store/audit.js";
import { deviceBody, deviceByName, lockDevice } from "../store/device-rows.js";
import { listDeviceTypes, saveDeviceType } from "../store/device-types.js";
import { registerDevice, replaceDevice } from "../store/devices.js";
import { deviceDetail, fleetHealth, listDeviceHealth } from "../store/fleet-health.js";
import { checkLeavingTime, unlinkDevice } from "../store/links.js";
import { deviceSeries } from "../store/series.js";
import { DAY_S } from "../time.js";

const DEFAULT_SERIES_S = 7 * DAY_S;

export const fleetRoutes = [
  route({
    method: "POST",
    url: "/device",
    summary: "Register a device",
    guard: staff("researcher"),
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
    guard: staff("researcher"),
    path: requests.devicePath,
    body: requests.replaceDeviceRequest,
    answer: answers.device,
    async handle({ caller, path, body }, { database, tokenHasher }) {
      const wanted = { ...path, ...body, tokenHash: await tokenHasher.hash(body.activation_token) };
      return database.transaction(async (transaction) => {
        const device = await replaceDevice(transaction, wanted);
        await audit(transaction, caller, "device-replaced", { pseudonym: device.pseudonym, device: device.name });
        return deviceBody(device);
      });
    },
  }),
  route({
    method: "GET",
    url: "/admin/devices",
    summary: "List the devices with their health, quiet ones first",
    guard: staff("helpdesk", "researcher"),
    answer: health.devices,
    isCompressed: true,
    handle: (_, { database, nowS, overdueAfterS }) => listDeviceHealth(database, nowS(), overdueAfterS),
  }),
  route({
    method: "GET",
    url: "/admin/devices/:name",
    summary: "One device's health and reports, with the likely cause if it is quiet",
    guard: staff("helpdesk", "researcher"),
    path: requests.devicePath,
    answer: health.deviceDetail,
    isCompressed: true,
    handle: ({ path }, { database, nowS, overdueAfterS }) => deviceDetail(database, path.name, nowS(), overdueAfterS),
  }),
  route({
    method: "GET",
    url: "/metrics",
    summary: "Figures for Prometheus",
    guard: staff("helpdesk", "researcher"),
    answerTypes: ["text/plain"],
    isFrequent: true,
    async handle({ request, reply }, context) {
      const text = await metricsText(request.server, context);
      reply.type(METRICS_TYPE);
      return text;
    },
  }),
  route({
    method: "GET",
    url: "/admin/fleet",
    summary: "The health of every device, by home",
    guard: staff("helpdesk", "researcher"),
    answer: health.fleet,
    isCompressed: true,
    handle: (_, { database, nowS, overdueAfterS }) => fleetHealth(database, nowS(), overdueAfterS),
  }),
  route({
    method: "GET",
    url: "/admin/devices/:name/series",
    summary: "What a device measured in one home, reduced for a chart",
    guard: staff("researcher"),
    path: requests.devicePath,
    query: requests.seriesQuery,
    answer: staffAnswers.deviceSeries,
    isCompressed: true,
    async handle({ path: { name }, query: { pseudonym, property, points, from, to } }, { database, nowS }) {
      const toS = to ?? nowS() + 1;
      const fromS = from ?? toS - DEFAULT_SERIES_S;
      if (fromS >= toS) throw new Refused(400, "`from` must come before `to`");
      return deviceSeries(database, { name, pseudonym, property, points, fromS, toS });
    },
  }),
  route({
    method: "DELETE",
    url: "/admin/devices/:name/link",
    summary: "Take a device out of its home, so that another can link it",
    guard: staff("helpdesk"),
    path: requests.devicePath,
    query: requests.unlinkQuery,
    answer: staffAnswers.unlinked,
    handle: ({ caller, path, query }, { database, nowS }) =>
      database.transaction(async (transaction) => {
        const device = await lockDevice(transaction, await deviceByName(transaction, path.name));
        if (query.left_at !== undefined) checkLeavingTime(device, query.left_at, nowS());
        const { pseudonym, name } = device;
        if (pseudonym !== null) await audit(transaction, caller, "unlinked", { pseudonym, device: name });
        return unlinkDevice(transaction, device, query.left_at ?? nowS());
      }),
  }),
  route({
    method: "GET",
    url: "/admin/device-types",
    summary: "List the device types with their properties",
    guard: staff("helpdesk", "researcher"),
    answer: staffAnswers.deviceTypeDefinitions,
    handle: (_, { database }) => listDeviceTypes(database),
  }),
  route({
    method: "PUT",
    url: "/admin/device-types/:name",
    summary: "Add a device type, or update one and add to its properties",
    guard: staff("researcher"),
    path: requests.deviceTypePath,
    body: requests.deviceTypeRequest,
    answer: staffAnswers.deviceTypeDefinition.optional(),
    async handle({ caller, path, body }, { database }) {
      await database.transaction(async (transaction) => {
        await saveDeviceType(transaction, { ...path, ...body });
        await audit(transaction, caller, "type-saved", { detail: path.name });
      });
      return (await listDeviceTypes(database)).find(({ name }) => name === path.name);
    },
  }),
];
