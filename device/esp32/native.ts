// The functions of native/*.c.

export const StationEvent = Object.freeze({
  /** The value is 0 if the scan worked. */
  scanEnded: 0,
  associated: 1,
  /** The value is the IPv4 address, its first number in the lowest byte. */
  gotAddress: 2,
  /** The value is ESP-IDF's `wifi_err_reason_t`. */
  disconnected: 3,
});

/** `esp32`, `esp32s3` or `esp32c3`. */
export function chipName(this: unknown): string {
  return native("twomes_chip_name").call(this);
}

export function stationMac(this: unknown): ArrayBuffer {
  return native("twomes_station_mac").call(this);
}

/** Truly random only while the radio is on. */
export function hardwareRandom(this: unknown, length: number): ArrayBuffer {
  return native("twomes_hardware_random").call(this, length);
}

export function restartChip(this: unknown, wasAskedFor: boolean): void {
  native("twomes_restart").call(this, wasAskedFor);
}

/** Whether this boot follows `restartChip(true)`. Only the first call can say so. */
export function takeWarmStart(this: unknown): boolean {
  return native("twomes_take_warm_start").call(this);
}

export function openConsole(this: unknown, baud: number): void {
  native("twomes_console_open").call(this, baud);
}

export function writeConsole(this: unknown, bytes: ArrayBuffer): void {
  native("twomes_console_write").call(this, bytes);
}

export function readConsole(this: unknown): ArrayBuffer | undefined {
  return native("twomes_console_read").call(this);
}

export function listenToStation(this: unknown, listener: (event: number, value: number) => void): void {
  native("twomes_station_listen").call(this, listener);
}

/** Gives false if the driver refused. */
export function startJoin(this: unknown, ssid: Uint8Array, passphrase: Uint8Array): boolean {
  return native("twomes_station_join").call(this, ssid, passphrase);
}

export function leaveNetwork(this: unknown): void {
  native("twomes_station_leave").call(this);
}

/** Gives false if the driver refused. */
export function startScan(this: unknown): boolean {
  return native("twomes_scan_start").call(this);
}

/** Stops a scan, and frees what it found. */
export function endScan(this: unknown): void {
  native("twomes_scan_end").call(this);
}

/** Strongest first. Six bytes of BSSID, one each of channel, RSSI and mode, then the SSID. */
export function nextScanned(this: unknown): ArrayBuffer | undefined {
  return native("twomes_scan_next").call(this);
}

/** Packed as by `nextScanned`. */
export function joinedNetwork(this: unknown): ArrayBuffer | undefined {
  return native("twomes_station_network").call(this);
}

/** Call it directly before the SDK's GATT server is made. */
export function prepareBle(this: unknown): void {
  native("twomes_prepare_ble").call(this);
}

/** Takes a connection of the SDK's GATT server. Its `onDisconnect` follows. */
export function dropPhone(this: unknown, connection: object): void {
  native("twomes_drop_phone").call(this, connection);
}
