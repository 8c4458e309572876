import type { Identity } from "../../../protocol/identity.js";
import { fromBigEndian } from "../../../protocol/provisioning/numbers.js";
import { hasSetUpPage, SET_UP_PAGE_URL } from "../../../protocol/provisioning/set-up-page.js";
import type { Board, Clock, Closeable, Crypto, Socket, SocketListener } from "../board.js";
import { answerDns } from "./captive-dns.js";
import { HttpRequestReader } from "./http-request-reader.js";
import { httpResponse } from "./http-response.js";
import { type Endpoints, Session } from "./session.js";
import { answerPage, type PageSource } from "./set-up-page.js";

const MAX_SOCKETS = 2;
/** For one request to arrive whole. Between requests a socket may idle, while a resident types. */
const REQUEST_DEADLINE_MS = 30_000;
const COOKIE_BYTES = 4;

/** The device's own network, with the set-up page and the apps' endpoints. Their one session outlives its socket. */
export class SoftApTransport implements Closeable {
  readonly clock: Clock;
  readonly #crypto: Crypto;
  readonly #endpoints: Endpoints & PageSource;
  readonly #hasPage: boolean;
  readonly #accessPoint: Closeable;
  readonly #connections: Connection[] = [];
  #session = new Session();
  #cookie: string | undefined;
  #sessionConnection: Connection | undefined;

  constructor(
    board: Pick<Board, "clock" | "crypto" | "accessPoint">,
    identity: Identity,
    endpoints: Endpoints & PageSource,
  ) {
    this.clock = board.clock;
    this.#crypto = board.crypto;
    this.#endpoints = endpoints;
    // A few tokens of 2021 are too short for WPA2. The handshake still guards an open network.
    const { name, activationToken } = identity;
    this.#hasPage = hasSetUpPage(activationToken);
    const accept = (socket: Socket): Connection => {
      // The session's socket stays: a computer probes every new network, and esp_prov does not connect again.
      if (this.#connections.length === MAX_SOCKETS)
        this.#connections.find((other) => other !== this.#sessionConnection)?.close();
      const connection = new Connection(this, socket);
      this.#connections.push(connection);
      return connection;
    };
    this.#accessPoint = this.#hasPage
      ? board.accessPoint.open(name, activationToken, accept, answerDns)
      : board.accessPoint.open(name, "", accept);
  }

  close(): void {
    for (const connection of this.#connections.slice()) connection.close();
    this.#accessPoint.close();
  }

  forget(connection: Connection): void {
    const index = this.#connections.indexOf(connection);
    if (index >= 0) this.#connections.splice(index, 1);
  }

  /** Gives the bytes to send back. Throws to refuse. */
  respond(connection: Connection, request: HttpRequestReader, body: Uint8Array): Uint8Array {
    const endpoint = this.#endpoints.names.find((name) => request.path === `/${name}`);
    if (!endpoint) return this.respondToBrowser(request, body);
    if (request.method !== "POST") return httpResponse("405 Method Not Allowed", "Allow: POST\r\n");
    if (!body.length) throw new Error("empty request");
    const continues =
      request.cookie === undefined ? connection === this.#sessionConnection : request.cookie === this.#cookie;
    if (!continues) {
      this.#session = new Session();
      this.#cookie = `session=${fromBigEndian(this.#crypto.randomBytes(COOKIE_BYTES))}`;
    }
    this.#sessionConnection = connection;
    const answer = this.#endpoints.answer(this.#session, endpoint, body);
    this.#endpoints.onDelivered(this.#session);
    // esp_prov knows only this spelling, and would send any attributes back as part of the cookie.
    return httpResponse("200 OK", continues ? "" : `Set-Cookie: ${this.#cookie}\r\n`, answer);
  }

  private respondToBrowser(request: HttpRequestReader, body: Uint8Array): Uint8Array {
    const { method, path, host } = request;
    const isPage = (path === "/" || path.startsWith("/?")) && (method === "GET" || method === "POST");
    // A phone asks a site of its maker whether there is internet, and opens the page that it is sent to instead.
    const isProbe = method === "GET" && host !== undefined;
    if (!this.#hasPage || !(isPage || isProbe)) return httpResponse("404 Not Found", "");
    // There are few sockets, and a browser would hold on to them.
    request.isLast = true;
    if (isPage) return answerPage(this.#endpoints, request, body);
    return httpResponse("302 Found", `Location: ${SET_UP_PAGE_URL}\r\nConnection: close\r\n`);
  }
}

class Connection implements SocketListener, Closeable {
  readonly #transport: SoftApTransport;
  readonly #socket: Socket;
  #request: HttpRequestReader | undefined;
  #deadline: Closeable | undefined;

  constructor(transport: SoftApTransport, socket: Socket) {
    this.#transport = transport;
    this.#socket = socket;
  }

  onData(bytes: Uint8Array): void {
    try {
      for (let offset = 0; offset < bytes.length; ) {
        const request = this.#request ?? this.beginRequest();
        offset = request.take(bytes, offset);
        const { body } = request;
        if (!body) break;
        this.endRequest();
        this.#socket.write(this.#transport.respond(this, request, body));
        if (request.isLast) {
          this.close();
          break;
        }
      }
    } catch {
      // The only refusal that every client notices: iOS takes the body of an error response for an answer.
      this.close();
    }
  }

  onClose(): void {
    this.endRequest();
    this.#transport.forget(this);
  }

  close(): void {
    this.onClose();
    this.#socket.close();
  }

  private beginRequest(): HttpRequestReader {
    this.#deadline = this.#transport.clock.setTimer(REQUEST_DEADLINE_MS, () => this.close());
    this.#request = new HttpRequestReader();
    return this.#request;
  }

  private endRequest(): void {
    this.#deadline?.close();
    this.#request = this.#deadline = undefined;
  }
}
