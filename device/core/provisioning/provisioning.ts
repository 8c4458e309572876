import type { Identity } from "../../../protocol/identity.js";
import { Endpoint, STANDARD_ENDPOINTS } from "../../../protocol/provisioning/endpoints.js";
import { hasSetUpPage } from "../../../protocol/provisioning/set-up-page.js";
import type { WifiCredentials } from "../../../protocol/wifi-credentials.js";
import type { Board, Closeable } from "../board.js";
import type { ServerReach } from "../network/network.js";
import type { Station } from "../network/station.js";
import type { Trial } from "../network/trial.js";
import { openBle } from "./ble-transport.js";
import { ConfigEndpoint, type ConfigListener } from "./config-endpoint.js";
import { ConsoleTransport } from "./console-transport.js";
import { Handshakes } from "./handshakes.js";
import { ProtobufReader } from "./protobuf.js";
import { ScanEndpoint } from "./scan-endpoint.js";
import type { Endpoints, Session } from "./session.js";
import type { PageSource } from "./set-up-page.js";
import { SoftApTransport } from "./softap-transport.js";

/** How long a phone gets to read Connected. */
const LATE_POLL_MS = 30_000;
/** Lets the answer leave, and a long read finish. */
const FAREWELL_MS = 1000;
/** How long a phone that knows the sticker may go on, once the device is online by other means. */
const LINGER_MS = 300_000;

export type ProvisioningBoard = Pick<Board, "clock" | "crypto" | "ble" | "accessPoint">;

/** An endpoint of your own. It is encrypted and guarded like the standard ones. */
export interface ApplicationEndpoint {
  readonly name: string;
  /** Answers at once. Throwing fails the exchange. */
  answer(request: Uint8Array): Uint8Array;
}

export interface ProvisioningOwner {
  readonly serverReach: ServerReach;
  tryCredentials(credentials: WifiCredentials): Trial;
  /** Asks the owner to close it, and to let go of it. */
  onFinished(): void;
}

/** Unified Provisioning, for as long as it is open. */
export class Provisioning implements Endpoints, PageSource, ConfigListener, Closeable {
  readonly names: readonly string[];
  readonly console = new ConsoleTransport(this);
  readonly #board: ProvisioningBoard;
  readonly #owner: ProvisioningOwner;
  readonly #applicationEndpoints: readonly ApplicationEndpoint[];
  readonly #handshakes: Handshakes;
  readonly #config = new ConfigEndpoint(this);
  readonly #scan: ScanEndpoint;
  #ble: Closeable | undefined;
  #softAp: Closeable | undefined;
  #finishTimer: Closeable | undefined;
  #hasServedAPhone = false;

  constructor(
    board: ProvisioningBoard,
    identity: Identity,
    station: Station,
    owner: ProvisioningOwner,
    applicationEndpoints: readonly ApplicationEndpoint[],
  ) {
    this.names = STANDARD_ENDPOINTS.concat(applicationEndpoints.map((endpoint) => endpoint.name));
    this.#board = board;
    this.#owner = owner;
    this.#applicationEndpoints = applicationEndpoints;
    this.#handshakes = new Handshakes(board.clock, board.crypto, identity);
    // Phones find the device only once it has a list of networks, and a key drawn while the radio was on.
    this.#scan = new ScanEndpoint(board.clock, station, () => {
      this.#handshakes.prepareKey();
      const isBle = identity.transport === "ble";
      if (isBle) this.#ble = openBle(board.ble, identity.name, this);
      if (!isBle || hasSetUpPage(identity.activationToken)) this.#softAp = new SoftApTransport(board, identity, this);
    });
  }

  get trial(): Trial | undefined {
    return this.#config.trial;
  }

  get serverReach(): ServerReach {
    return this.#owner.serverReach;
  }

  listNetworks(): Uint8Array[] {
    this.#hasServedAPhone = true;
    return this.#scan.ssids();
  }

  join(credentials: WifiCredentials): void {
    this.#config.join(credentials);
  }

  close(): void {
    this.stayOpen();
    this.#ble?.close();
    this.#softAp?.close();
    this.#scan.close();
    this.#handshakes.close();
  }

  stayOpen(): void {
    this.#finishTimer?.close();
  }

  /** The new network works, as far as is known. */
  finishSoon(): void {
    this.finishAfter(LATE_POLL_MS);
  }

  onStoredNetworkJoined(): void {
    this.finishAfter(this.#hasServedAPhone ? LINGER_MS : 0);
  }

  onReprovision(): void {
    this.finishAfter(LINGER_MS);
  }

  onApply(credentials: WifiCredentials): Trial {
    this.stayOpen();
    return this.#owner.tryCredentials(credentials);
  }

  onDelivered(session: Session): void {
    if (session.isToldConnected && this.#config.isConnected) this.finishAfter(FAREWELL_MS);
  }

  answer(session: Session, endpoint: string, request: Uint8Array): Uint8Array {
    session.isToldConnected = false;
    try {
      return this.route(session, endpoint, request);
    } finally {
      // Afterwards, because on the chip a handshake's own sums outlast the pause.
      this.#handshakes.prepareKeyWhenQuiet(session);
    }
  }

  private route(session: Session, endpoint: string, request: Uint8Array): Uint8Array {
    const handshakes = this.#handshakes;
    if (endpoint === Endpoint.version) return handshakes.version();
    if (endpoint === Endpoint.session) return handshakes.answer(session, request);
    const cipher = handshakes.cipherOf(session);
    const plain = cipher.decrypt(request);
    if (!plain) {
      session.cipher = undefined;
      throw new Error("the message does not decrypt");
    }
    this.#hasServedAPhone = true;
    return cipher.encrypt(this.answerPlain(session, endpoint, plain));
  }

  private answerPlain(session: Session, name: string, request: Uint8Array): Uint8Array {
    const own = this.#applicationEndpoints.find((endpoint) => endpoint.name === name);
    if (own) return own.answer(request);
    const message = new ProtobufReader(request);
    if (name === Endpoint.scan) return this.#scan.answer(session, message);
    if (name === Endpoint.config) return this.#config.answerConfig(session, message);
    return this.#config.answerControl(message);
  }

  private finishAfter(delayMs: number): void {
    this.stayOpen();
    this.#finishTimer = this.#board.clock.setTimer(delayMs, () => this.#owner.onFinished());
  }
}
