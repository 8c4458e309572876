import * as z from "zod";
import { anyone, claimedDevice } from "../http/guards.js";
import { type Route, route } from "../http/route.js";
import { MAX_UPLOAD_BYTES } from "../limits.js";
import { deviceNotLinked } from "../refused.js";
import * as answers from "../schemas/answers.js";
import { activationRequest } from "../schemas/requests.js";
import { fixedIntervalUpload, type UploadBody, undatedUpload, variableIntervalUpload } from "../schemas/uploads.js";
import { propertiesOfType } from "../store/device-types.js";
import { activateDevice, deviceOfSession } from "../store/devices.js";
import { isoTime } from "../time.js";
import { deviceByToken } from "./device-by-token.js";

function uploadRoute(kind: string, summary: string, body: z.ZodType<UploadBody>): Route {
  return route({
    method: "POST",
    url: `/device/measurements/${kind}`,
    summary,
    guard: claimedDevice,
    body: z.compile(body),
    answer: answers.uploadReceipt,
    maxBodyBytes: MAX_UPLOAD_BYTES,
    isFrequent: true,
    async handle({ caller: claim, body, request: { receivedAtS, log } }, { database, uploads, updates }) {
      const { upload_time: uploadTimeS, property_measurements: series, dropped, status, measures } = body;
      const size = await uploads.store({ claim, receivedAtS, uploadTimeS, series, dropped, status, measures });
      await uploads.clockWatch.hear(database, uploadTimeS - receivedAtS, receivedAtS, log);
      const update = body.update && (await updates.hear(claim.id, body.update));
      return { server_time: isoTime(receivedAtS), size, update };
    },
  });
}

export const firmwareRoutes = [
  route({
    method: "POST",
    url: "/device/activate",
    summary: "Trade a linked device's activation token for a session token",
    guard: anyone,
    body: activationRequest,
    answer: answers.session,
    async handle({ body, request }, context) {
      const { database } = context;
      const device = await deviceByToken(body.activation_token, request, context);
      // No other key may join this answer: the 2021 firmware reads 99 bytes, and takes the first text in them.
      return {
        session_token: await database.transaction((transaction) =>
          activateDevice(transaction, device, request.receivedAtS),
        ),
      };
    },
  }),
  route({
    method: "GET",
    url: "/device",
    summary: "The calling device, with the properties of its type",
    guard: claimedDevice,
    answer: answers.ownDevice,
    async handle({ caller }, { database }) {
      const device = await deviceOfSession(database, caller);
      if (device.linked_at === null) throw deviceNotLinked();
      const { device_type_id: id, type_name: name, installation_manual_url } = device;
      return {
        id: device.id,
        name: device.name,
        device_type: { id, name, installation_manual_url, properties: await propertiesOfType(database, id) },
        created_on: isoTime(device.created_at),
        activated_on: isoTime(device.linked_at),
      };
    },
  }),
  uploadRoute("variable-interval", "Store measurements that each have their own time", variableIntervalUpload),
  uploadRoute("fixed-interval", "Store measurements that are a fixed time apart", fixedIntervalUpload),
  uploadRoute("undated", "Store measurements whose time is known only to a window", undatedUpload),
];
