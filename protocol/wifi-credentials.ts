import { concatBytes } from "./bytes.js";

export const MAX_SSID_BYTES = 32;
/** 63 characters of passphrase, or a key of 64 hex digits. */
export const MAX_PASSPHRASE_BYTES = 64;

const FORMAT_VERSION = 1;

/** Bytes, not text: a router may use any. An open network has an empty passphrase. */
export interface WifiCredentials {
  readonly ssid: Uint8Array;
  readonly passphrase: Uint8Array;
}

/** One blob, so that a power cut cannot pair one network's name with another's passphrase. */
export function encodeWifiCredentials({ ssid, passphrase }: WifiCredentials): Uint8Array {
  return concatBytes(Uint8Array.of(FORMAT_VERSION, ssid.length), ssid, passphrase);
}

export function decodeWifiCredentials(blob: Uint8Array | undefined): WifiCredentials | undefined {
  const ssidBytes = blob?.[1];
  if (blob?.[0] !== FORMAT_VERSION || !ssidBytes || blob.length < 2 + ssidBytes) return undefined;
  return { ssid: blob.slice(2, 2 + ssidBytes), passphrase: blob.slice(2 + ssidBytes) };
}
