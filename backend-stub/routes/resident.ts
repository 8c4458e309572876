import { account, anyone } from "../http/guards.js";
import { route } from "../http/route.js";
import { deviceNotFound, Refused, unknownDeviceToken } from "../refused.js";
import * as answers from "../schemas/answers.js";
import { activationRequest, devicePath, linkRequest } from "../schemas/requests.js";
import { unlinked } from "../schemas/staff-answers.js";
import type { AccountRow } from "../store/accounts.js";
import {
  type DeviceRow,
  deviceBody,
  deviceByName,
  deviceStatusBody,
  devicesOfAccount,
  deviceTypeBody,
  lockDevice,
  stageOf,
} from "../store/device-rows.js";
import { redeemInvitation } from "../store/invitations.js";
import { linkDevice, unlinkDevice } from "../store/links.js";
import { PropertyWatch } from "../store/property-watch.js";
import { isoTime } from "../time.js";
import { deviceByToken } from "./device-by-token.js";

/** Another home's device is answered like one that does not exist. */
function ownedBy(caller: AccountRow, device: DeviceRow): DeviceRow {
  if (device.account_id !== caller.id) throw deviceNotFound(device.name);
  return device;
}

export const residentRoutes = [
  route({
    method: "POST",
    url: "/account/activate",
    summary: "Trade an invitation for a session token",
    guard: anyone,
    body: activationRequest,
    answer: answers.session,
    async handle({ body: { activation_token: token }, request }, { guesses, database, nowS }) {
      const session_token = await guesses.attempt(request.ip ?? "", token, () =>
        redeemInvitation(database, token, nowS()),
      );
      if (!session_token) throw new Refused(404, "No account found for provided activation token");
      return { session_token };
    },
  }),
  route({
    method: "GET",
    url: "/device_type/:name",
    summary: "The type of the device with this name",
    guard: account,
    path: devicePath,
    answer: answers.deviceType,
    handle: async ({ path }, { database }) => deviceTypeBody(await deviceByName(database, path.name)),
  }),
  route({
    method: "POST",
    url: "/account/device/activate",
    summary: "Link a device to this home",
    guard: account,
    body: linkRequest,
    answer: answers.device,
    async handle({ caller, body, request }, context) {
      const { database, nowS } = context;
      const device = await deviceByToken(body.activation_token, request, context);
      if (body.name !== undefined && body.name !== device.name) throw unknownDeviceToken();
      return deviceBody(
        await database.transaction((transaction) => linkDevice(transaction, device, caller.pseudonym, nowS)),
      );
    },
  }),
  route({
    method: "GET",
    url: "/device/:name",
    summary: "When one of this home's devices last measured and was last heard",
    guard: account,
    path: devicePath,
    answer: answers.deviceStatus,
    isFrequent: true,
    async handle({ caller, path }, { database, nowS }) {
      const device = ownedBy(caller, await deviceByName(database, path.name));
      return { ...deviceStatusBody(device), server_time: isoTime(nowS()) };
    },
  }),
  route({
    method: "GET",
    url: "/account/devices",
    summary: "List this home's devices",
    guard: account,
    answer: answers.home,
    isFrequent: true,
    async handle({ caller }, { database, nowS, overdueAfterS }) {
      const devices = (await devicesOfAccount(database, caller.id)).map((device) => ({
        ...deviceStatusBody(device),
        stage: stageOf(device, nowS() - overdueAfterS),
        awaited_properties: new PropertyWatch(device.properties).awaited(),
      }));
      return { pseudonym: caller.pseudonym, server_time: isoTime(nowS()), devices };
    },
  }),
  route({
    method: "DELETE",
    url: "/account/devices/:name",
    summary: "Stop taking part with a device",
    guard: account,
    path: devicePath,
    answer: unlinked,
    handle: ({ caller, path }, { database, nowS }) =>
      database.transaction(async (transaction) => {
        const device = await lockDevice(transaction, await deviceByName(transaction, path.name));
        return unlinkDevice(transaction, ownedBy(caller, device), nowS());
      }),
  }),
];
