import type { DeviceRequest } from "../../protocol/api/v1.js";
import type { Reader, Transaction } from "../database/database.js";
import { deviceNotLinked, invalidSession, Refused, unknownDeviceToken } from "../refused.js";
import { hashSecret, newSessionToken, type SessionClaim } from "../security/tokens.js";
import { type DeviceRow, deviceBody, deviceByName, findDevice, lockDevice } from "./device-rows.js";
import { deviceTypeId } from "./device-types.js";
import { hasChangedSinceBackup } from "./held.js";

type Registration = Omit<DeviceRequest, "activation_token"> & { tokenHash: string };

export async function registerDevice(transaction: Transaction, wanted: Registration, nowS: number): Promise<DeviceRow> {
  await transaction.lockGlobally();
  const namesake = await findDevice(transaction, "name", wanted.name);
  if (namesake) {
    const isSame = namesake.token_hash === wanted.tokenHash && namesake.type_name === wanted.device_type;
    const extra = isSame ? { already_registered: deviceBody(namesake) } : {};
    throw new Refused(400, "Device name already in use", { extra });
  }
  const typeId = await deviceTypeId(transaction, wanted.device_type);
  await refuseTakenToken(transaction, wanted);
  await transaction.run(
    "INSERT INTO device (name, device_type_id, token_hash, transport, security, created_at) VALUES (?,?,?,?,?,?)",
    [wanted.name, typeId, wanted.tokenHash, wanted.transport ?? null, wanted.security ?? null, nowS],
  );
  return deviceByName(transaction, wanted.name);
}

export async function replaceDevice(transaction: Transaction, wanted: Registration): Promise<DeviceRow> {
  await transaction.lockGlobally();
  const device = await lockDevice(transaction, await deviceByName(transaction, wanted.name));
  const typeId = await deviceTypeId(transaction, wanted.device_type);
  await refuseTakenToken(transaction, wanted);
  // Whoever knew the old token may hold the session.
  const sessionHash = device.token_hash === wanted.tokenHash ? device.session_hash : null;
  const [transport, security] = [wanted.transport ?? device.transport, wanted.security ?? device.security];
  await transaction.run(
    "UPDATE device SET device_type_id = ?, token_hash = ?, session_hash = ?, transport = ?, security = ? WHERE id = ?",
    [typeId, wanted.tokenHash, sessionHash, transport, security, device.id],
  );
  return deviceByName(transaction, wanted.name);
}

async function refuseTakenToken(reader: Reader, { name, tokenHash }: Registration): Promise<void> {
  const holder = await findDevice(reader, "token_hash", tokenHash);
  if (holder && holder.name !== name) throw new Refused(400, "Activation token already in use");
}

/** Gives a session token that replaces the device's last one. */
export async function activateDevice(transaction: Transaction, found: DeviceRow, nowS: number): Promise<string> {
  const device = await lockDevice(transaction, found);
  if (device.token_hash !== found.token_hash) throw unknownDeviceToken();
  if (device.link_id === null) throw deviceNotLinked();
  if (await hasChangedSinceBackup(transaction, device)) {
    await transaction.run("UPDATE link SET flagged_at = ? WHERE id = ?", [nowS, device.link_id]);
  }
  const sessionToken = newSessionToken(device.id);
  await transaction.run("UPDATE device SET session_hash = ? WHERE id = ?", [hashSecret(sessionToken), device.id]);
  await transaction.run("UPDATE link SET activated_at = ? WHERE id = ?", [nowS, device.link_id]);
  return sessionToken;
}

export async function deviceOfSession(reader: Reader, claim: SessionClaim): Promise<DeviceRow> {
  const device = await findDevice(reader, "id", claim.id);
  if (device?.session_hash !== claim.hash) throw invalidSession("device");
  return device;
}
