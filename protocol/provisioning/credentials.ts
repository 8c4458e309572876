import { fromHex, fromUtf8 } from "../bytes.js";
import { MAX_PASSPHRASE_BYTES, MAX_SSID_BYTES, type WifiCredentials } from "../wifi-credentials.js";

/** Names the part that no Wi-Fi network could have. */
export function credentialsProblem({ ssid, passphrase }: WifiCredentials): "ssid" | "passphrase" | undefined {
  if (!ssid.length || ssid.length > MAX_SSID_BYTES) return "ssid";
  if (passphrase.length < MAX_PASSPHRASE_BYTES) return undefined;
  const key = passphrase.length === MAX_PASSPHRASE_BYTES ? fromUtf8(passphrase) : undefined;
  return key && fromHex(key) ? undefined : "passphrase";
}
