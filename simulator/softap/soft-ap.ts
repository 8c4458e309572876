import type { AccessPoint, Closeable, DatagramResponder, Socket, SocketListener } from "../../device/core/board.js";
import type { VirtualClock } from "../virtual-clock.js";
import { type LoopbackListener, listenOnLoopback } from "./loopback.js";
import { fetchInMemory } from "./memory-fetch.js";

/** How long a phone takes to find the network again on its new channel. */
const REJOIN_MS = 2500;

export interface ConnectOptions {
  /** A computer heeds the announcement of a channel change. Many phones do not, and drop off for a while. */
  readonly followsChannel?: boolean;
}

interface Network {
  readonly ssid: string;
  readonly password: string;
}

interface OpenNetwork extends Network {
  accept(socket: Socket): SocketListener;
  readonly answerDns: DatagramResponder | undefined;
}

interface Connection {
  readonly client: SocketListener;
  readonly firmware: SocketListener;
  readonly followsChannel: boolean;
}

/** A board's own Wi-Fi network, and the TCP connections to its port 80. Bytes cross it at once. */
export class SoftAp implements AccessPoint {
  readonly #clock: VirtualClock;
  readonly #connections = new Map<object, Connection>();
  #opened: OpenNetwork | undefined;
  #phonesBackAtMs = Number.NEGATIVE_INFINITY;

  constructor(clock: VirtualClock) {
    this.#clock = clock;
  }

  open(
    ssid: string,
    password: string,
    accept: (socket: Socket) => SocketListener,
    answerDns?: DatagramResponder,
  ): Closeable {
    if (this.#opened) throw new Error("The access point is already open");
    const opened = { ssid, password, accept, answerDns };
    this.#opened = opened;
    return {
      close: () => {
        if (this.#opened === opened) this.powerOff();
      },
    };
  }

  powerOff(): void {
    this.#opened = undefined;
    for (const key of [...this.#connections.keys()]) this.#remove(key)?.client.onClose();
  }

  changeChannel(): void {
    this.#phonesBackAtMs = this.#clock.nowMs() + REJOIN_MS;
    for (const [key, { client, firmware, followsChannel }] of [...this.#connections]) {
      if (followsChannel) continue;
      this.#remove(key);
      firmware.onClose();
      client.onClose();
    }
  }

  /** What a phone sees in its list of networks, and what it must type. Undefined while it is off. */
  get network(): Network | undefined {
    return this.#opened && { ssid: this.#opened.ssid, password: this.#opened.password };
  }

  /** Opens a connection as a phone on the network would. Throws if the network is out of its reach. */
  connect(client: SocketListener, { followsChannel = false }: ConnectOptions = {}): Socket {
    const isOffChannel = !followsChannel && this.#clock.nowMs() < this.#phonesBackAtMs;
    if (!this.#opened || isOffChannel) throw new Error("The board's network is out of reach");
    const key = {};
    const endTo = (peer: "client" | "firmware"): Socket => ({
      write: (bytes) => this.#connections.get(key)?.[peer].onData(new Uint8Array(bytes)),
      close: () => this.#remove(key)?.[peer].onClose(),
    });
    this.#connections.set(key, { client, firmware: this.#opened.accept(endTo("client")), followsChannel });
    return endTo("firmware");
  }

  /** Sends a datagram to UDP port 53, as a phone on the network would, and gives what comes back. */
  askDns(query: Uint8Array): Uint8Array | undefined {
    return this.#opened?.answerDns?.(query);
  }

  /** A phone's `fetch`, with a new connection for each request. The URL's host is not used. */
  readonly fetch: typeof fetch = (url, options) =>
    this.#clock.hold(fetchInMemory((client) => this.connect(client), new Request(url, options)));

  /** Lets other programs in, through a port on loopback, for as long as the listener is open. */
  listen(port: number): Promise<LoopbackListener> {
    return listenOnLoopback(port, {
      isUp: () => this.#opened !== undefined,
      connect: (client) => this.connect(client, { followsChannel: true }),
    });
  }

  #remove(key: object): Connection | undefined {
    const connection = this.#connections.get(key);
    this.#connections.delete(key);
    return connection;
  }
}
