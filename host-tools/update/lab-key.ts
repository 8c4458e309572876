import { existsSync } from "node:fs";
import { join } from "node:path";
import { type UpdateKeyPair, updateKeyPair } from "../../flash-formats/signed-release.js";
import { toHex } from "../../protocol/bytes.js";
import { TwomesError } from "../../protocol/errors.js";
import { writePrivateFile } from "../flash/private-file.js";
import { readJsonFile } from "../flash/user-file.js";
import type { LabRecord } from "../lab-record.js";

const KEY_FILE = "update-key.json";
const KEY_FORMAT = 1;

/** The pair that signs this lab's updates. It is made at first need, and `onMade` is told so. */
export function labKeys(lab: LabRecord, onMade: (notice: string) => void): UpdateKeyPair {
  const path = join(lab.folder, KEY_FILE);
  if (!existsSync(path)) {
    const { privateKey, publicKey } = updateKeyPair();
    const text = JSON.stringify({ format: KEY_FORMAT, privateKey: toHex(privateKey), publicKey: toHex(publicKey) });
    // Boards are flashed side by side, and all of them must get the key that was first.
    if (writePrivateFile(lab.preparePath(KEY_FILE), `${text}\n`, { replace: false })) {
      onMade(`Made the lab's update key, ${path}. Back it up: without it, these devices can only be updated by cable.`);
    }
  }
  return readKeys(path);
}

function readKeys(path: string): UpdateKeyPair {
  const { format, privateKey, publicKey }: Record<string, unknown> = Object(readJsonFile(path));
  if (typeof format === "number" && format > KEY_FORMAT) {
    throw new TwomesError("bad-lab-record", `${path} was written by a later release. Update twomes.`);
  }
  const keys = format === KEY_FORMAT && typeof privateKey === "string" ? pairOf(privateKey) : undefined;
  // Nearly any 32 bytes are a private key, so only its public half can show damage.
  if (keys && toHex(keys.publicKey) === publicKey) return keys;
  throw new TwomesError(
    "bad-lab-record",
    `${path} is damaged. Restore it from a backup. If you move it away, a new key is made, which no flashed device trusts.`,
  );
}

function pairOf(privateHex: string): UpdateKeyPair | undefined {
  try {
    return updateKeyPair(Buffer.from(privateHex, "hex"));
  } catch {
    return undefined;
  }
}
