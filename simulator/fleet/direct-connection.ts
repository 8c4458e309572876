import type { Server } from "node:http";
import { Duplex } from "node:stream";
import type { HttpAnswer, HttpFailure, HttpRequest } from "../../device/core/board.js";
import { bodyOf } from "../uplink.js";

export interface DirectRequest extends Omit<HttpRequest, "method" | "certificateDate"> {
  readonly method: string;
  /** In place of `json`. */
  readonly body?: { readonly bytes: Buffer; readonly type: string | null } | undefined;
}

const HEAD_END = "\r\n\r\n";

/**
 * One kept-alive HTTP/1.1 connection into a server in this process. Every byte goes through the server's own parser,
 * but not through the kernel or Node's client, which together would be most of a fleet's running time.
 */
export class DirectConnection extends Duplex {
  readonly remoteAddress = "127.0.0.1";
  /** Of the latest request, by its sender's clock. */
  sentAtMs = 0;
  /** Of HTTP, in both directions. */
  bytesCarried = 0;
  /** Latin-1, so that its length is in bytes. */
  #received = "";
  #waiting: { request: DirectRequest; resolve(result: HttpAnswer | HttpFailure): void } | undefined;

  constructor(server: Server) {
    super({ decodeStrings: false });
    this.once("close", () => this.#waiting?.resolve("connection reset"));
    server.emit("connection", this);
  }

  /** One at a time. */
  send(request: DirectRequest): Promise<HttpAnswer | HttpFailure> {
    const { method, url, bearerToken, json, body, maxAnswerBytes, rangeStart } = request;
    const hostAt = url.indexOf("//") + 2;
    const pathAt = url.indexOf("/", hostAt);
    let head = `${method} ${url.slice(pathAt)} HTTP/1.1\r\nhost: ${url.slice(hostAt, pathAt)}`;
    if (bearerToken !== undefined) head += `\r\nauthorization: Bearer ${bearerToken}`;
    if (json !== undefined) head += `\r\ncontent-type: application/json\r\ncontent-length: ${Buffer.byteLength(json)}`;
    if (body) head += `\r\ncontent-type: ${body.type}\r\ncontent-length: ${body.bytes.length}`;
    if (rangeStart !== undefined) head += `\r\nrange: bytes=${rangeStart}-${rangeStart + maxAnswerBytes - 1}`;
    const text = Buffer.from(head + HEAD_END + (json ?? ""));
    const bytes = body ? Buffer.concat([text, body.bytes]) : text;
    this.bytesCarried += bytes.length;
    return new Promise((resolve) => {
      this.#waiting = { request, resolve };
      this.push(bytes);
    });
  }

  override _read(): void {}

  override _write(chunk: Buffer | string, encoding: BufferEncoding, done: () => void): void {
    this.#received += (typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk).toString("latin1");
    this.#deliverIfWhole();
    done();
  }

  #deliverIfWhole(): void {
    const received = this.#received;
    const bodyAt = received.indexOf(HEAD_END) + HEAD_END.length;
    const head = received.slice(0, bodyAt);
    const length = Number(/^content-length: (.*)/im.exec(head)?.[1] ?? 0);
    const waiting = this.#waiting;
    if (!waiting || bodyAt < HEAD_END.length || received.length < bodyAt + length) return;
    this.bytesCarried += received.length;
    this.#received = "";
    this.#waiting = undefined;
    const { maxAnswerBytes, rangeStart } = waiting.request;
    waiting.resolve({
      status: Number(head.slice("HTTP/1.1 ".length, "HTTP/1.1 200".length)),
      ...bodyOf(Buffer.from(received.slice(bodyAt, bodyAt + maxAnswerBytes), "latin1"), rangeStart),
      dateHeader: /^date: (.*)/im.exec(head)?.[1],
      retryAfterHeader: /^retry-after: (.*)/im.exec(head)?.[1],
    });
  }
}
