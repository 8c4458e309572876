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

/** `security`: the network's mode does not fit. `no-address`: it took the passphrase, and let go before a lease. */
export type WifiFailure = "auth" | "not-found" | "security" | "no-address" | "other";

export interface WifiListener {
  onJoined(link: WifiLink): void;
  /** The attempt failed, or the link was lost. Nothing follows, and the board does not try again. */
  onEnded(failure: WifiFailure, rssiDbm?: number): void;
}

/** One radio: start a scan or a join only when no other scan or join attempt is under way. */
export interface Wifi {
  /** Gives the strongest networks first and each name once, or undefined if the scan failed. */
  scan(maxNetworks: number, done: (networks: WifiNetwork[] | undefined) => void): Closeable;
  /** Joins the strongest access point of that name, hidden or not. Closing leaves the network. */
  join(credentials: WifiCredentials, listener: WifiListener): Closeable;
  /** The access point's signal, from the moment it has taken the passphrase until the link ends. */
  signalDbm?(): number | undefined;
  /** Asks the router for an address anew, and stays on the network. The listener hears nothing of it. */
  renewLease(): void;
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

/** Gives the datagram to send back, if any. It does not throw. */
export type DatagramResponder = (datagram: Uint8Array) => Uint8Array | undefined;

export interface AccessPoint {
  /**
   * Starts a WPA2 network (an open one for an empty password), on which the board is 192.168.4.1 and the name server.
   * It accepts TCP connections on port 80, and gives `answerDns` what comes to UDP port 53, up to 512 bytes each.
   * Both ports serve this network's own clients only, never the home's network.
   */
  open(
    ssid: string,
    password: string,
    accept: (socket: Socket) => SocketListener,
    answerDns?: DatagramResponder,
  ): Closeable;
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
