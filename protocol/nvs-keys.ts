/** Where a device keeps its settings. Keys hold at most 15 bytes. See docs/reference/formats.md. */
export const NVS_NAMESPACE = "twomes_storage";

/** The version of the keys below. A device without the `format` key was made by the 2021 firmware. */
export const NVS_FORMAT_VERSION = 1;

export const NvsKey = Object.freeze({
  /** u32 */
  format: "format",
  /** string */
  name: "name",
  /** string */
  activationToken: "activation_tok",
  /** u32: the activation token as the 2021 firmware kept it */
  legacyToken: "dat",
  /** u32: the same, before June 2021 */
  oldestToken: "pop",
  /** string: the session token. Absent or empty means not activated */
  sessionToken: "bearer",
  /** string */
  apiUrl: "api_url",
  /** string */
  deviceType: "device_type",
  /** string: "ble" or "softap" */
  transport: "transport",
  /** u32: the provisioning scheme, 0 to 2 */
  security: "security",
  /** blob: one more trusted root certificate, as DER */
  rootCertificate: "root_cert",
  /** string */
  ntpHost: "ntp_host",
  /** u32: a GPIO number */
  buttonPin: "button_pin",
  /** u32: a GPIO number */
  ledPin: "led_pin",
  /** blob: see wifi-credentials.ts */
  wifi: "wifi",
  /** u32: 1 once the server has acknowledged a heartbeat since the device was last installed */
  heartbeatAcknowledged: "heartbeat_ack",
  /** u32: Unix seconds that have certainly passed */
  lastKnownTime: "last_time",
  /** string: by how many seconds the server's time has been contradicted, a space, and since when */
  clockDispute: "clock_dispute",
  /** string: a line with the property for each first read of a boot that has not returned */
  sensorBeingRead: "reading",
  /** u32 each: samples ever given up for that reason */
  undatable: "n_undatable",
  refused: "n_refused",
  damaged: "n_damaged",
});

/** Reads are typed, as in NVS: a key stored with another type reads as absent. */
export interface NvsReader {
  getString(key: string): string | undefined;
  getUint32(key: string): number | undefined;
  getBlob(key: string): Uint8Array | undefined;
}
