import { toHex } from "./bytes.js";
import { NvsKey, type NvsReader } from "./nvs-keys.js";

export type Transport = "ble" | "softap";
export type SecurityScheme = 0 | 1 | 2;

export const DEFAULT_DEVICE_TYPE = "Generic-Test";

/** The security 2 user name. Espressif's apps assume it when a sticker names none. */
export const SRP_USERNAME = "wifiprov";

/** What the lab gives a device. */
export interface Identity {
  /** Also its BLE name and its SoftAP's SSID. */
  readonly name: string;
  /** Also the sticker's `pop` and the SoftAP's password. */
  readonly activationToken: string;
  readonly deviceType: string;
  readonly transport: Transport;
  readonly security: SecurityScheme;
  /** Without a trailing slash. A board that only ever ran the 2021 firmware has none. */
  readonly apiUrl: string | undefined;
}

export function nameFromMac(mac: Uint8Array): string {
  return `TWOMES-${toHex(mac.subarray(3)).toUpperCase()}`;
}

/** The firmware and the lab tools both read a board with this, so they cannot disagree on who it is. */
export function readIdentity(nvs: NvsReader, mac: Uint8Array): Identity | undefined {
  const activationToken =
    nvs.getString(NvsKey.activationToken) ||
    (nvs.getUint32(NvsKey.legacyToken) ?? nvs.getUint32(NvsKey.oldestToken))?.toString();
  if (!activationToken) return undefined;
  const security = nvs.getUint32(NvsKey.security);
  return {
    name: nvs.getString(NvsKey.name) || nameFromMac(mac),
    activationToken,
    deviceType: nvs.getString(NvsKey.deviceType) || DEFAULT_DEVICE_TYPE,
    transport: nvs.getString(NvsKey.transport) === "softap" ? "softap" : "ble",
    security: security === 0 || security === 2 ? security : 1,
    apiUrl: nvs.getString(NvsKey.apiUrl) || undefined,
  };
}
