import type { AdminClient } from "../../client/api/admin-client.js";
import { ApiError } from "../../client/api/api-error.js";
import type { LabDevice, LabRecord } from "../lab-record.js";
import { FlashError } from "./flash-error.js";

export type Registrar = Pick<AdminClient, "url" | "registerDevice" | "replaceDevice" | "listDeviceTypes">;

/**
 * Safe to repeat. A device of the same name on the server is replaced only if the record shows it to be this board,
 * or on request: it may be another lab's board, measuring in a home.
 */
export async function registerDevice(
  device: LabDevice,
  lab: LabRecord,
  admin: Registrar,
  { replace = false } = {},
): Promise<LabDevice> {
  const { name, deviceType, activationToken, transport, security } = device;
  const request = { name, device_type: deviceType, activation_token: activationToken, transport, security };
  const isOutdated = device.outdatedOn === admin.url;
  try {
    const answer = await admin.registerDevice(request).catch((error) => {
      if (isNameClash(error) && (replace || isOutdated)) return undefined;
      throw error;
    });
    if (!answer || (isOutdated && !answer.created)) await admin.replaceDevice(request);
  } catch (cause) {
    if (!(cause instanceof ApiError)) throw cause;
    throw new FlashError("not-registered", `${name} is flashed but not registered. ${explain(cause, name)}`, { cause });
  }
  const registered = { ...device, registeredWith: admin.url, outdatedOn: isOutdated ? undefined : device.outdatedOn };
  lab.save(registered);
  return registered;
}

function isNameClash(error: unknown): boolean {
  return error instanceof ApiError && error.code === "refused" && /name already in use/i.test(error.detail ?? "");
}

function explain(error: ApiError, name: string): string {
  if (isNameClash(error)) {
    return (
      "The server has a device of that name with another token or type. If that is this same board, run " +
      `\`twomes device register ${name} --replace\`. If not, flash again with --new-identity and another --name.`
    );
  }
  const message = error.message.replace(/\.?$/, ".");
  if (/unknown device type/i.test(message)) {
    return `${message} Flash again with a --type from \`twomes device type list\`, or after \`twomes device type add\`.`;
  }
  if (error.code === "refused" || error.code === "invalid") return `${message} Put that right and flash again.`;
  return `${message} Then run the same command again, or \`twomes device register\`.`;
}
