import type { RollOut } from "../../protocol/api/roll-outs.js";
import type { Context } from "../context.js";
import { sendBytes, takeRange } from "../http/bytes.js";
import { claimedDevice, staff } from "../http/guards.js";
import { route } from "../http/route.js";
import { Refused } from "../refused.js";
import { audit } from "../store/audit.js";
import { deviceOfSession } from "../store/devices.js";
import { readImage } from "./images.js";
import { publish, raisePercent } from "./publishing.js";
import { isRunning, listRollOuts, rollOutNumbered, type StoredRollOut, stopRollOut } from "./roll-out-rows.js";
import * as schemas from "./schemas.js";
import { updateStatus } from "./status.js";

const BYTES = "application/octet-stream";

function titleOf({ number, manifest }: StoredRollOut): string {
  return `release ${number}, version ${manifest.version}`;
}

async function afterChange({ number }: StoredRollOut, { database, updates }: Context): Promise<RollOut> {
  updates.reconsider();
  const { roll_outs } = await updateStatus(database, updates.quietIfHeardBeforeS);
  return roll_outs.find(({ release }) => release === number) as RollOut;
}

export const updateRoutes = [
  route({
    method: "POST",
    url: "/admin/updates",
    summary: "Start to roll out an image that the lab has signed",
    guard: staff("researcher"),
    body: schemas.publication,
    answer: schemas.rollOut,
    maxBodyBytes: 1.5 * schemas.MAX_IMAGE_BYTES,
    async handle({ caller, body }, context) {
      const published = await context.database.transaction(async (transaction) => {
        const rollOut = await publish(transaction, body, caller.atS);
        const detail = `${titleOf(rollOut)}, to ${body.percent}% of ${body.devices?.join(", ") ?? "the devices"}`;
        await audit(transaction, caller, "published", { detail });
        return rollOut;
      });
      return afterChange(published, context);
    },
  }),
  route({
    method: "PUT",
    url: "/admin/updates/:release/percent",
    summary: "Let a running roll-out reach more devices",
    guard: staff("researcher"),
    path: schemas.releasePath,
    body: schemas.percentRequest,
    answer: schemas.rollOut,
    async handle({ caller, path, body }, context) {
      const raised = await context.database.transaction(async (transaction) => {
        const rollOut = await raisePercent(transaction, path.release, body.percent);
        await audit(transaction, caller, "published", { detail: `${titleOf(rollOut)}, raised to ${body.percent}%` });
        return rollOut;
      });
      return afterChange(raised, context);
    },
  }),
  route({
    method: "POST",
    url: "/admin/updates/stop",
    summary: "Stop one roll-out, or all. Devices keep the version that they run",
    guard: staff("researcher"),
    body: schemas.stopRequest,
    answer: schemas.stopped,
    async handle({ caller, body: { release } }, { database, updates }) {
      const stopped = await database.transaction(async (transaction) => {
        await transaction.lockGlobally();
        const chosen =
          release === undefined ? await listRollOuts(transaction) : [await rollOutNumbered(transaction, release)];
        const running = chosen.filter(isRunning);
        for (const rollOut of running) {
          const reason = { en: `${caller.name} stopped it.`, nl: `${caller.name} heeft de uitgave gestopt.` };
          const stop = { atS: caller.atS, reason, isByItself: false };
          await stopRollOut(transaction, rollOut.number, stop);
          await audit(transaction, caller, "update-stopped", { detail: titleOf(rollOut) });
        }
        return running.map(({ number }) => number);
      });
      updates.reconsider();
      return { stopped };
    },
  }),
  route({
    method: "GET",
    url: "/admin/updates",
    summary: "Each roll-out with its devices, the versions in use, and the devices that take no update",
    guard: staff("helpdesk", "researcher"),
    answer: schemas.status,
    isCompressed: true,
    async handle(_, { database, updates }) {
      await updates.applyBrakes();
      return updateStatus(database, updates.quietIfHeardBeforeS);
    },
  }),
  route({
    method: "GET",
    url: "/device/updates/:release/manifest",
    summary: "A release's signature and manifest",
    guard: claimedDevice,
    path: schemas.releasePath,
    answerTypes: [BYTES],
    async handle({ caller, path, reply }, { database }) {
      await deviceOfSession(database, caller);
      // Also of a stopped roll-out: a device on trial needs it to confirm.
      return sendBytes(reply, (await rollOutNumbered(database, path.release)).signed, { type: BYTES });
    },
  }),
  route({
    method: "GET",
    url: "/device/updates/:release/image",
    summary: "A release's image, or the part that `Range` asks for",
    guard: claimedDevice,
    path: schemas.releasePath,
    answerTypes: [BYTES],
    isFrequent: true,
    async handle({ caller, path, reply }, { database }) {
      await deviceOfSession(database, caller);
      const rollOut = await rollOutNumbered(database, path.release);
      if (!isRunning(rollOut)) throw new Refused(410, `Release ${rollOut.number} has stopped`);
      const { start, end } = takeRange(reply, rollOut.manifest.size);
      reply.type(BYTES);
      return readImage(database, rollOut.manifest.sha256, start, end);
    },
  }),
];
