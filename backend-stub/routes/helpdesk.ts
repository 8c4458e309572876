import { account, staff } from "../http/guards.js";
import { route } from "../http/route.js";
import { accountPath, muteRequest, setsRequest } from "../schemas/requests.js";
import * as answers from "../schemas/staff-answers.js";
import { endOfLastDay, lockAccount } from "../store/accounts.js";
import { audit } from "../store/audit.js";
import { deviceTypeBody, findDevice } from "../store/device-rows.js";
import { mute, unmute } from "../store/mutes.js";
import { saveSets, setOfAccount } from "../store/sets.js";
import { isoTime } from "../time.js";

/** Ten thousand homes with five devices each. */
const MAX_SETS_BYTES = 2 * 1024 * 1024;

export const helpdeskRoutes = [
  route({
    method: "PUT",
    url: "/admin/accounts/:pseudonym/mute",
    summary: "Keep a home out of the alerts, up to and including a day",
    guard: staff("helpdesk"),
    path: accountPath,
    body: muteRequest,
    answer: answers.mute,
    handle: ({ caller, path, body }, { database }) =>
      database.transaction(async (transaction) => {
        await transaction.lockGlobally();
        const home = await lockAccount(transaction, path.pseudonym);
        const endsAtS = endOfLastDay(home, body.last_day, caller.atS);
        await mute(transaction, home.id, endsAtS);
        await audit(transaction, caller, "muted", { ...path, detail: `last day ${body.last_day}` });
        return { ...path, muted_until: isoTime(endsAtS) };
      }),
  }),
  route({
    method: "DELETE",
    url: "/admin/accounts/:pseudonym/mute",
    summary: "Let alerts name a home again",
    guard: staff("helpdesk"),
    path: accountPath,
    answer: answers.mute,
    handle: ({ caller, path }, { database }) =>
      database.transaction(async (transaction) => {
        await unmute(transaction, (await lockAccount(transaction, path.pseudonym)).id);
        await audit(transaction, caller, "unmuted", path);
        return { ...path, muted_until: null };
      }),
  }),
  route({
    method: "PUT",
    url: "/admin/sets",
    summary: "Say which devices these homes get",
    // The lab packs the boxes, so `labels --sets` runs with a researcher's token.
    guard: staff("helpdesk", "researcher"),
    body: setsRequest,
    maxBodyBytes: MAX_SETS_BYTES,
    answer: answers.savedSets,
    handle: ({ caller, body }, { database }) =>
      database.transaction(async (transaction) => {
        const { changed, ...saved } = await saveSets(transaction, body.sets);
        for (const { pseudonym, devices } of changed) {
          await audit(transaction, caller, "set-defined", { pseudonym, detail: devices.join(" ") });
        }
        return saved;
      }),
  }),
  route({
    method: "GET",
    url: "/account/set",
    summary: "The devices that were packed for this home, and which of them are installed",
    guard: account,
    answer: answers.homeSet,
    isFrequent: true,
    async handle({ caller }, { database }) {
      const devices = (await setOfAccount(database, caller.id)).map(async (packed) => {
        const device = await findDevice(database, "name", packed.name);
        return { ...packed, device_type: device ? deviceTypeBody(device) : null };
      });
      return { devices: await Promise.all(devices) };
    },
  }),
];
