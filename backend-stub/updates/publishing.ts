import { createHash } from "node:crypto";
import type { Publication } from "../../protocol/api/roll-outs.js";
import {
  keyIdOf,
  MAX_SIGNED_MANIFEST_BYTES,
  SIGNATURE_BYTES,
  type UpdateManifest,
} from "../../protocol/update-manifest.js";
import type { Transaction } from "../database/database.js";
import { parseJsonBody, validate } from "../http/validate.js";
import { Refused } from "../refused.js";
import { deviceByName } from "../store/device-rows.js";
import { listDeviceTypes } from "../store/device-types.js";
import { devicesInHomes, lastLotFor } from "./audience.js";
import { saveImage } from "./images.js";
import { isRunning, listRollOuts, rollOutNumbered, type StoredRollOut } from "./roll-out-rows.js";
import * as schemas from "./schemas.js";
import { isSignedBy } from "./signature.js";

/** These checks only catch mistakes early. What protects a home is that its device makes them too. */
function manifestOf(signed: Buffer, publicKey: Buffer, image: Buffer): UpdateManifest {
  const text = signed.subarray(SIGNATURE_BYTES);
  if (signed.length > MAX_SIGNED_MANIFEST_BYTES) {
    throw new Refused(400, `A device reads a manifest of at most ${MAX_SIGNED_MANIFEST_BYTES} bytes. Name fewer types`);
  }
  if (!isSignedBy(publicKey, text, signed.subarray(0, SIGNATURE_BYTES))) {
    throw new Refused(400, "The manifest was not signed with that key");
  }
  const manifest = validate("body", schemas.manifest, parseJsonBody(text));
  if (manifest.size !== image.length || manifest.sha256 !== createHash("sha256").update(image).digest("hex")) {
    throw new Refused(400, "The image is not the one that the manifest describes");
  }
  return manifest;
}

export async function publish(transaction: Transaction, body: Publication, nowS: number): Promise<StoredRollOut> {
  const signed = Buffer.from(body.signed_manifest, "base64");
  const publicKey = Buffer.from(body.public_key, "base64");
  const image = Buffer.from(body.image, "base64");
  const manifest = manifestOf(signed, publicKey, image);
  await transaction.lockGlobally();
  const [newest] = await listRollOuts(transaction);
  if (newest && newest.number >= manifest.release) {
    throw new Refused(409, `Release ${newest.number} was published meanwhile. Publish again`);
  }
  const knownTypes = (await listDeviceTypes(transaction)).map(({ name }) => name);
  const unknownType = manifest.types.find((type) => !knownTypes.includes(type));
  if (unknownType)
    throw new Refused(400, `There is no device type ${unknownType}. There are: ${knownTypes.join(", ")}`);
  const names = body.devices && new Set(body.devices);
  for (const name of names ?? []) {
    const { type_name: type } = await deviceByName(transaction, name);
    if (manifest.types.length && !manifest.types.includes(type)) {
      throw new Refused(400, `${name} is of the type ${type}, which this release is not for`);
    }
  }

  const audience = { manifest, names, key_id: keyIdOf(publicKey) };
  await saveImage(transaction, manifest.sha256, image);
  await transaction.run(
    "INSERT INTO roll_out (number, signed_manifest, key_id, named, percent, last_lot, published_at) VALUES (?,?,?,?,?,?,?)",
    [
      manifest.release,
      signed.toString("base64"),
      audience.key_id,
      names ? JSON.stringify([...names].sort()) : null,
      body.percent,
      lastLotFor(audience, body.percent, await devicesInHomes(transaction)),
      nowS,
    ],
  );
  return rollOutNumbered(transaction, manifest.release);
}

export async function raisePercent(transaction: Transaction, number: number, percent: number): Promise<StoredRollOut> {
  await transaction.lockGlobally();
  const rollOut = await rollOutNumbered(transaction, number);
  if (!isRunning(rollOut)) throw new Refused(409, `Release ${number} has stopped. Publish it again`);
  if (percent < rollOut.percent) {
    throw new Refused(409, `Release ${number} is at ${rollOut.percent}%, which can only be raised. Stop it first`);
  }
  const lastLot = Math.max(rollOut.last_lot, lastLotFor(rollOut, percent, await devicesInHomes(transaction)));
  await transaction.run("UPDATE roll_out SET percent = ?, last_lot = ? WHERE number = ?", [percent, lastLot, number]);
  return rollOut;
}
