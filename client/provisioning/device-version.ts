import { fromUtf8 } from "../../protocol/bytes.js";
import type { SecurityScheme } from "../../protocol/identity.js";
import { ProvisioningError } from "./provisioning-error.js";

/** What `proto-ver` says. */
export interface DeviceVersion {
  readonly scheme: SecurityScheme;
  readonly patchVersion: number;
  readonly capabilities: readonly unknown[];
}

export function parseVersion(answer: Uint8Array): DeviceVersion {
  let prov: { sec_ver?: unknown; sec_patch_ver?: unknown; cap?: unknown } | undefined;
  try {
    prov = JSON.parse(fromUtf8(answer) ?? "").prov;
  } catch {
    throw new ProvisioningError("bad-answer", "its version is not JSON");
  }
  const capabilities: unknown[] = Array.isArray(prov?.cap) ? prov.cap : [];
  // Before ESP-IDF 5, as in the 2021 firmware, there is no `sec_ver`.
  const scheme = prov?.sec_ver ?? (capabilities.includes("no_sec") ? 0 : 1);
  if (scheme !== 0 && scheme !== 1 && scheme !== 2) throw new ProvisioningError("bad-answer", "unknown security");
  return { scheme, patchVersion: Number(prov?.sec_patch_ver ?? 0), capabilities };
}
