import type { WifiCredentials } from "../../../protocol/wifi-credentials.js";
import type { Closeable } from "../board.js";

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
