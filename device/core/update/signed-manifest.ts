import type { Refusal } from "../../../protocol/api/updates.js";
import { fromUtf8 } from "../../../protocol/bytes.js";
import { MANIFEST_FORMAT, SIGNATURE_BYTES, type UpdateManifest } from "../../../protocol/update-manifest.js";
import type { Slots } from "./slots.js";

/** Nothing is parsed until the signature has been found good. */
export function openManifest(signed: Uint8Array, key: Uint8Array, slots: Slots): UpdateManifest | Refusal {
  const text = signed.subarray(SIGNATURE_BYTES);
  if (!text.length || !slots.isSigned(key, text, signed.subarray(0, SIGNATURE_BYTES))) return "signature";
  try {
    const manifest = JSON.parse(fromUtf8(text) ?? "");
    return manifest.format === MANIFEST_FORMAT ? manifest : "format";
  } catch {
    return "format";
  }
}

export function roomIn({ spare }: Slots): number {
  return spare.sectorBytes * spare.sectorCount;
}

export function refusalOf(manifest: UpdateManifest, slots: Slots, type: string, floor: number): Refusal | undefined {
  if (manifest.release <= floor) return "replayed";
  if (manifest.chip !== slots.chip || (manifest.virtual && !slots.isVirtual)) return "chip";
  if (manifest.types.length && !manifest.types.includes(type)) return "type";
  return manifest.size > roomIn(slots) ? "size" : undefined;
}
