import { NVS_NAMESPACE } from "../protocol/nvs-keys.js";
import { UpdateKey } from "../protocol/update-manifest.js";
import { blobValue, integerValue, type NvsEntry } from "./nvs-entry.js";

/** With these, a device takes what that key signs, if its number is above `floor`. */
export function updateEntries(publicKey: Uint8Array, floor: number): NvsEntry[] {
  return [
    { namespace: NVS_NAMESPACE, key: UpdateKey.publicKey, ...blobValue(publicKey) },
    { namespace: NVS_NAMESPACE, key: UpdateKey.floor, ...integerValue("u32", floor) },
  ];
}
