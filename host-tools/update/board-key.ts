import { type NvsEntry, namespaceReader } from "../../flash-formats/nvs-entry.js";
import { updateEntries } from "../../flash-formats/update-entries.js";
import { equalBytes } from "../../protocol/bytes.js";
import { NVS_NAMESPACE } from "../../protocol/nvs-keys.js";
import { keyIdOf, UpdateKey } from "../../protocol/update-manifest.js";
import type { FlashListener } from "../flash/flash-events.js";
import type { LabRecord } from "../lab-record.js";
import { labKeys } from "./lab-key.js";
import { lastRelease } from "./lab-releases.js";

const UPDATE_KEYS: readonly string[] = Object.values(UpdateKey);

/**
 * A board's entries with the lab's key among them. New firmware also ends the update that was under way, and is never
 * replaced by a release that was signed before it. A board that keeps its firmware keeps the key that it has.
 */
export function withUpdateKey(
  entries: readonly NvsEntry[],
  lab: LabRecord,
  getsFirmware: boolean,
  tell: FlashListener,
): NvsEntry[] {
  const nvs = namespaceReader(entries, NVS_NAMESPACE);
  const former = nvs.getBlob(UpdateKey.publicKey);
  if (former && !getsFirmware) return [...entries];
  const warn = (message: string): void => tell({ kind: "warning", message });
  const { publicKey } = labKeys(lab, warn);
  const isSameKey = former && equalBytes(former, publicKey);
  if (former && !isSameKey) {
    warn(`Its update key changes from ${keyIdOf(former)} to ${keyIdOf(publicKey)}, the one in ${lab.folder}.`);
  }
  const floor = Math.max(lastRelease(lab), (isSameKey && nvs.getUint32(UpdateKey.floor)) || 0);
  const others = entries.filter(({ namespace, key }) => namespace !== NVS_NAMESPACE || !UPDATE_KEYS.includes(key));
  return [...others, ...updateEntries(publicKey, floor)];
}
