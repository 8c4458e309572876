import type { NvsReader } from "../../protocol/nvs-keys.js";
import type { WifiCredentials } from "../../protocol/wifi-credentials.js";

/**
 * Everything the firmware is handed. The chip, the XS tests and the simulator each supply one.
 *
 * A board makes no decisions and sets no deadlines: any callback may never come, and the core bounds each wait.
 * No callback is made from inside the call that asked for it, nor after a `close`.
 */
export interface Board {
  /** The Wi-Fi station's address, six bytes. */
  readonly mac: Uint8Array;
  readonly firmware: FirmwareBuild;
  /** True only if this boot directly follows `restart`, with the power on all along. False is always safe. */
  readonly isWarmStart: boolean;
  readonly clock: Clock;
  readonly crypto: Crypto;
  readonly nvs: Nvs;
  readonly journalFlash: Flash;
  readonly wifi: Wifi;
  readonly accessPoint: AccessPoint;
  readonly ble: BlePeripheral;
  readonly internet: Internet;
  readonly serial: Serial;
  readonly panel: Panel;
  /** The board restarts when this has not been called for `WATCHDOG_TIMEOUT_MS`. */
  feedWatchdog(): void;
  restart(): void;
}

export const WATCHDOG_TIMEOUT_MS = 900_000;

export interface FirmwareBuild {
  readonly version: string;
  /** Today is no earlier than this. */
  readonly builtAtUnixS: number;
}

export interface Closeable {
  close(): void;
}

export interface Clock {
  /** Milliseconds as a signed 32-bit count: negative after 24.9 days, round again after 49.7. */
  ticksMs(): number;
  /** Calls back once. Closing a timer that has fired is harmless. */
  setTimer(delayMs: number, callback: () => void): Closeable;
}

export interface Crypto {
  randomBytes(length: number): Uint8Array;
  sha256(...parts: Uint8Array[]): Uint8Array;
  sha512(...parts: Uint8Array[]): Uint8Array;
  /** Gives the function that encrypts one 16-byte block under this key. */
  aesEncryptor(key: Uint8Array): (block: Uint8Array) => Uint8Array;
  /** AES-GCM with a 12-byte nonce. The 16-byte tag follows the ciphertext. */
  sealGcm(key: Uint8Array, nonce: Uint8Array, plain: Uint8Array): Uint8Array;
  /** Gives undefined if the tag is wrong. */
  openGcm(key: Uint8Array, nonce: Uint8Array, sealed: Uint8Array): Uint8Array | undefined;
  /** The modulus is odd. */
  modPow(base: bigint, exponent: bigint, modulus: bigint): bigint;
}

/** The firmware's NVS namespace. A power cut during a write leaves the old value or the new one. A write may throw. */
export interface Nvs extends NvsReader {
  setString(key: string, value: string): void;
  setUint32(key: string, value: number): void;
  setBlob(key: string, value: Uint8Array): void;
  /** Deleting an absent key is harmless. */
  delete(key: string): void;
}

/** Raw NOR flash: a write only clears bits, and an erase sets a whole sector to 0xFF. Either may throw. */
export interface Flash {
  readonly sectorBytes: number;
  readonly sectorCount: number;
  read(offset: number, length: number): Uint8Array;
  write(offset: number, bytes: Uint8Array): void;
  eraseSector(sector: number): void;
}

export interface WifiNetwork {
  readonly ssid: Uint8Array;
  readonly bssid: Uint8Array;
  readonly channel: number;
  readonly rssiDbm: number;
  /** ESP-IDF's `wifi_auth_mode_t`: 0 open, 3 WPA2, 6 WPA3. Newer modes lie above 7. */
  readonly authMode: number;
}

export interface WifiLink extends WifiNetwork {
  /** Dotted IPv4. */
  readonly address: string;
}

export type WifiFailure = "auth" | "not-found" | "other";

export interface WifiListener {
  onJoined(link: WifiLink): void;
  /** The attempt failed, or the link was lost. Nothing follows, and the board does not try again. */
  onEnded(failure: WifiFailure): void;
}

/** One radio: start a scan or a join only when no other scan or join attempt is under way. */
export interface Wifi {
  /** Gives the strongest networks first, or undefined if the scan failed. */
  scan(maxNetworks: number, done: (networks: WifiNetwork[] | undefined) => void): Closeable;
  /** Joins the strongest access point of that name, hidden or not. Closing leaves the network. */
  join(credentials: WifiCredentials, listener: WifiListener): Closeable;
}

export interface Socket extends Closeable {
  /** Bytes written before `close` are still delivered. */
  write(bytes: Uint8Array): void;
}

export interface SocketListener {
  onData(bytes: Uint8Array): void;
  /** The peer has gone. */
  onClose(): void;
}

export interface AccessPoint {
  /** Starts a WPA2 network (an open one for an empty password) and accepts TCP connections on its port 80. */
  open(ssid: string, password: string, accept: (socket: Socket) => SocketListener): Closeable;
}

export interface BleCharacteristic {
  readonly uuid: string;
  /** The value of its 0x2901 descriptor. */
  readonly description: string;
}

/** One primary service whose characteristics can all be read and written. It is the same at every `open`. */
export interface BleService {
  readonly uuid: string;
  readonly characteristics: readonly BleCharacteristic[];
  /** Goes in the scan response. The advertisement holds the flags and the UUID. */
  readonly deviceName: string;
}

/** Both handlers answer at once, for the BLE stack waits on them. One that throws gives an ATT error. */
export interface BleConnectionListener {
  /** Long writes arrive joined. `characteristic` is an index into the service's list. */
  onWrite(characteristic: number, value: Uint8Array): void;
  /** Gives the whole value, and is called again for each part of a long read. */
  onRead(characteristic: number): Uint8Array;
  onDisconnect(): void;
}

export interface BlePeripheral {
  /** Advertises, also while connected, so a second phone can connect. Closing stops that and drops every phone. */
  open(service: BleService, accept: (connection: Closeable) => BleConnectionListener): Closeable;
}

/** The date to judge certificates by. */
export interface CertificateDate {
  readonly unixS: number;
  /** Today may be later: a certificate that starts after `unixS` passes, one that had ended by then does not. */
  readonly isLowerBound: boolean;
}

export interface HttpRequest {
  readonly method: "GET" | "POST";
  /** `http` or `https`. Redirects are not followed. */
  readonly url: string;
  readonly bearerToken?: string;
  readonly json?: string;
  /** A longer body is cut off here. */
  readonly maxAnswerBytes: number;
  readonly certificateDate: CertificateDate;
}

export interface HttpAnswer {
  readonly status: number;
  readonly body: string;
  readonly dateHeader: string | undefined;
  readonly retryAfterHeader: string | undefined;
}

/** A few words on why no answer came, for the console. */
export type HttpFailure = string;

export interface Internet {
  /** One request at a time. Closing abandons it. */
  request(request: HttpRequest, done: (result: HttpAnswer | HttpFailure) => void): Closeable;
  /** Asks an SNTP server, and gives undefined on failure. */
  askTime(host: string, done: (unixMs: number | undefined) => void): Closeable;
}

export interface Serial {
  writeLine(line: string): void;
  /** Bytes come in pieces of any size. */
  listen(onData: (bytes: Uint8Array) => void): void;
}

export interface Panel {
  /** Absent on a board without an LED. */
  setLed?(isLit: boolean): void;
  watchButton(onChange: (isPressed: boolean) => void): void;
}
