import { blobValue, integerValue, type NvsEntry, namespaceReader } from "../../../flash-formats/nvs-entry.js";
import { equalBytes, viewOf } from "../../../protocol/bytes.js";
import { type Identity, readIdentity } from "../../../protocol/identity.js";
import { MeterKey } from "../../../protocol/meter-settings.js";
import { NVS_NAMESPACE, NvsKey } from "../../../protocol/nvs-keys.js";
import {
  encodeWifiCredentials,
  MAX_PASSPHRASE_BYTES,
  MAX_SSID_BYTES,
  type WifiCredentials,
} from "../../../protocol/wifi-credentials.js";
import { parseMac } from "../../parse-mac.js";
import { FlashError } from "../flash-error.js";

// What a board's NVS keeps when it is flashed again.

/** Where ESP-IDF's Wi-Fi driver kept the network for the original firmware. */
const DRIVER_NAMESPACE = "nvs.net80211";
/** What release 4 of the original firmware renamed its namespace to. */
const RENAMED_NAMESPACE = "NFH_storage";
/** These describe the hardware and the study, and not a home. */
const SETTING_KEYS: readonly string[] = [
  NvsKey.rootCertificate,
  NvsKey.ntpHost,
  NvsKey.buttonPin,
  NvsKey.ledPin,
  ...Object.values(MeterKey),
];

export function macBytes(mac: string): Uint8Array {
  const bytes = parseMac(mac);
  if (bytes) return bytes;
  throw new FlashError("bad-link", `The chip gave ${mac} as its MAC address. Run the same command again.`);
}

export function identityIn(entries: readonly NvsEntry[], mac: string): Identity | undefined {
  return readIdentity(namespaceReader(entries, NVS_NAMESPACE), macBytes(mac));
}

function isSameKey(left: NvsEntry, right: NvsEntry): boolean {
  return left.namespace === right.namespace && left.key === right.key;
}

export function overlay(below: readonly NvsEntry[], above: readonly NvsEntry[]): NvsEntry[] {
  return [...above, ...below.filter((entry) => !above.some((other) => isSameKey(entry, other)))];
}

export function areSameEntries(left: readonly NvsEntry[], right: readonly NvsEntry[]): boolean {
  const isAmongRight = (entry: NvsEntry): boolean =>
    right.some((other) => isSameKey(entry, other) && entry.type === other.type && equalBytes(entry.bytes, other.bytes));
  return left.length === right.length && left.every(isAmongRight);
}

/** What is on the chip is newer than a rescued copy, but may be incomplete. Two identities are never mixed. */
export function withRescued(onChip: readonly NvsEntry[], rescued: readonly NvsEntry[], mac: string): NvsEntry[] {
  const chipToken = identityIn(onChip, mac)?.activationToken;
  const isOtherIdentity = chipToken !== undefined && chipToken !== identityIn(rescued, mac)?.activationToken;
  return overlay(isOtherIdentity ? [] : rescued, onChip);
}

/** Adds, in our keys, the token and the network of a board that has only run the original firmware. */
export function withOriginalTranslated(entries: readonly NvsEntry[]): NvsEntry[] {
  const ours = namespaceReader(entries, NVS_NAMESPACE);
  // Once translated, the driver's copy is out of date: the resident may have changed or removed the network since.
  if (ours.getUint32(NvsKey.format) !== undefined) return [...entries];
  const renamedToken = namespaceReader(entries, RENAMED_NAMESPACE).getUint32(NvsKey.legacyToken);
  const wifi = driverCredentials(entries);
  const namespace = NVS_NAMESPACE;
  const token = renamedToken === undefined ? [] : [{ key: NvsKey.legacyToken, ...integerValue("u32", renamedToken) }];
  const network = wifi ? [{ key: NvsKey.wifi, ...blobValue(encodeWifiCredentials(wifi)) }] : [];
  return overlay(
    overlay(
      entries,
      token.map((entry) => ({ namespace, ...entry })),
    ),
    network.map((entry) => ({ namespace, ...entry })),
  );
}

/** The name is a length and 32 bytes; the passphrase is padded with NULs. */
function driverCredentials(entries: readonly NvsEntry[]): WifiCredentials | undefined {
  const driver = namespaceReader(entries, DRIVER_NAMESPACE);
  const name = driver.getBlob("sta.ssid");
  const nameBytes = name?.length === 4 + MAX_SSID_BYTES ? viewOf(name).getUint32(0, true) : 0;
  if (!name || nameBytes < 1 || nameBytes > MAX_SSID_BYTES) return undefined;
  const padded = driver.getBlob("sta.pswd")?.subarray(0, MAX_PASSPHRASE_BYTES) ?? new Uint8Array(0);
  const end = padded.indexOf(0);
  return { ssid: name.subarray(4, 4 + nameBytes), passphrase: end < 0 ? padded : padded.subarray(0, end) };
}

/** A new identity starts with nothing of a former home, nor of other firmware. */
export function settingsAmong(entries: readonly NvsEntry[]): NvsEntry[] {
  return entries.filter(({ namespace, key }) => namespace === NVS_NAMESPACE && SETTING_KEYS.includes(key));
}
