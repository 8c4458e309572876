import type { FastifyRequest } from "fastify";
import type { Context } from "../context.js";
import { unknownDeviceToken } from "../refused.js";
import { type DeviceRow, findDevice } from "../store/device-rows.js";

/** Linking and activating both tell whether a token exists, so they share one limit on guesses. */
export async function deviceByToken(token: string, request: FastifyRequest, context: Context): Promise<DeviceRow> {
  const device = await context.guesses.attempt(request.ip ?? "", token, async () =>
    findDevice(context.database, "token_hash", await context.tokenHasher.hash(token)),
  );
  if (!device) throw unknownDeviceToken();
  return device;
}
