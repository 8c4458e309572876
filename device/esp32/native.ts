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

export function sha2(this: unknown, bits: 256 | 512, parts: Uint8Array[]): ArrayBuffer {
  return native("twomes_sha2").call(this, bits, parts);
}

export function aesBlock(this: unknown, key: Uint8Array, block: Uint8Array): ArrayBuffer {
  return native("twomes_aes_block").call(this, key, block);
}

/** Opening gives undefined if the tag is wrong. */
export function gcm<Seals extends boolean>(
  this: unknown,
  key: Uint8Array,
  nonce: Uint8Array,
  input: Uint8Array,
  seals: Seals,
): Seals extends true ? ArrayBuffer : ArrayBuffer | undefined {
  return native("twomes_gcm").call(this, key, nonce, input, seals);
}

/** The numbers are big-endian. */
export function power(this: unknown, base: ArrayBuffer, exponent: ArrayBuffer, modulus: ArrayBuffer): ArrayBuffer {
  return native("twomes_mod_pow").call(this, base, exponent, modulus);
}

export function freeHeapBytes(this: unknown, isLowestEver: boolean): number {
  return native("twomes_free_heap").call(this, isLowestEver);
}

/** Call it once the radio is on. Gives false for a code that the driver does not know. */
export function setCountry(this: unknown, code: string): boolean {
  return native("twomes_set_country").call(this, code);
}

/** Otherwise the radio sleeps between the router's beacons. */
export function keepRadioAwake(this: unknown, isAwake: boolean): void {
  native("twomes_keep_radio_awake").call(this, isAwake);
}

/** A restart that was not asked for is the watchdog's. */
export function restartChip(this: unknown, wasAskedFor: boolean): void {
  native("twomes_restart").call(this, wasAskedFor);
}

/** Gives the number of the reset's reason. */
export function startRtc(this: unknown): number {
  return native("twomes_start_rtc").call(this);
}

export function rtcTimerMs(this: unknown): number {
  return native("twomes_rtc_timer").call(this);
}

export function readRtc(this: unknown): ArrayBuffer | undefined {
  return native("twomes_rtc_read").call(this);
}

export function writeRtc(this: unknown, bytes: Uint8Array): void {
  native("twomes_rtc_write").call(this, bytes);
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
