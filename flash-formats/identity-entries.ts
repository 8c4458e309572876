import type { Identity } from "../protocol/identity.js";
import { MeterKey, type MeterSettings } from "../protocol/meter-settings.js";
import { NVS_FORMAT_VERSION, NVS_NAMESPACE, NvsKey } from "../protocol/nvs-keys.js";
import { encodeWifiCredentials, type WifiCredentials } from "../protocol/wifi-credentials.js";
import { blobValue, integerValue, type NvsEntry, type NvsValue, stringValue } from "./nvs-entry.js";

/** What a device may have besides its identity. The firmware has a default for each. */
export interface DeviceSettings extends Partial<MeterSettings> {
  /** As DER. */
  readonly rootCertificate?: Uint8Array;
  readonly ntpHost?: string;
  readonly buttonPin?: number;
  readonly ledPin?: number;
  readonly wifi?: WifiCredentials;
}

function entryIfGiven<Value>(key: string, value: Value | undefined, encode: (value: Value) => NvsValue): NvsEntry[] {
  return value === undefined ? [] : [{ namespace: NVS_NAMESPACE, key, ...encode(value) }];
}

function uint32Value(value: number): NvsValue {
  return integerValue("u32", value);
}

/** The reverse of `readIdentity`. */
export function identityEntries(identity: Identity, settings: DeviceSettings = {}): NvsEntry[] {
  return [
    entryIfGiven(NvsKey.format, NVS_FORMAT_VERSION, uint32Value),
    entryIfGiven(NvsKey.name, identity.name, stringValue),
    entryIfGiven(NvsKey.activationToken, identity.activationToken, stringValue),
    entryIfGiven(NvsKey.apiUrl, identity.apiUrl, stringValue),
    entryIfGiven(NvsKey.deviceType, identity.deviceType, stringValue),
    entryIfGiven(NvsKey.transport, identity.transport, stringValue),
    entryIfGiven(NvsKey.security, identity.security, uint32Value),
    entryIfGiven(NvsKey.rootCertificate, settings.rootCertificate, blobValue),
    entryIfGiven(NvsKey.ntpHost, settings.ntpHost, stringValue),
    entryIfGiven(NvsKey.buttonPin, settings.buttonPin, uint32Value),
    entryIfGiven(NvsKey.ledPin, settings.ledPin, uint32Value),
    ...Object.entries(MeterKey).map(([setting, key]) =>
      entryIfGiven(key, settings[setting as keyof MeterSettings], (value) => uint32Value(Number(value))),
    ),
    entryIfGiven(NvsKey.wifi, settings.wifi, (wifi) => blobValue(encodeWifiCredentials(wifi))),
  ].flat();
}
