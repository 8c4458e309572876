import { concatBytes, toUtf8 } from "../../../protocol/bytes.js";
import type { Identity } from "../../../protocol/identity.js";
import { fromBigEndian } from "../../../protocol/provisioning/numbers.js";
import type { Board, Clock, Closeable, Crypto, Socket, SocketListener } from "../board.js";
import { HttpRequestReader } from "./http-request-reader.js";
import { type Endpoints, Session } from "./session.js";

const MAX_SOCKETS = 2;
/** For one request to arrive whole. Between requests a socket may idle, while a resident types. */
const REQUEST_DEADLINE_MS = 30_000;
const COOKIE_BYTES = 4;
const MIN_WPA2_PASSWORD_CHARACTERS = 8;

/** Provisioning as HTTP on the device's own network. There is one session, and it outlives its socket. */
export class SoftApTransport implements Closeable {
  readonly clock: Clock;
  readonly #crypto: Crypto;
  readonly #endpoints: Endpoints;
  readonly #accessPoint: Closeable;
  readonly #connections: Connection[] = [];
  #session = new Session();
  #cookie: string | undefined;
  #sessionConnection: Connection | undefined;

  constructor(board: Pick<Board, "clock" | "crypto" | "accessPoint">, identity: Identity, endpoints: Endpoints) {
    this.clock = board.clock;
    this.#crypto = board.crypto;
    this.#endpoints = endpoints;
    // A few tokens of 2021 are too short for WPA2. The handshake still guards an open network.
    const { name, activationToken } = identity;
    const password = activationToken.length < MIN_WPA2_PASSWORD_CHARACTERS ? "" : activationToken;
    this.#accessPoint = board.accessPoint.open(name, password, (socket) => {
      // The session's socket stays: a computer probes every new network, and esp_prov does not connect again.
      if (this.#connections.length === MAX_SOCKETS)
        this.#connections.find((other) => other !== this.#sessionConnection)?.close();
      const connection = new Connection(this, socket);
      this.#connections.push(connection);
      return connection;
    });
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
    if (!endpoint) return response("404 Not Found", "");
    if (request.method !== "POST") return response("405 Method Not Allowed", "Allow: POST\r\n");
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
    return response("200 OK", continues ? "" : `Set-Cookie: ${this.#cookie}\r\n`, answer);
  }
}

function response(status: string, headers: string, body: Uint8Array = new Uint8Array(0)): Uint8Array {
  return concatBytes(toUtf8(`HTTP/1.1 ${status}\r\n${headers}Content-Length: ${body.length}\r\n\r\n`), body);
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
