import { messageOf } from "../../../protocol/errors.js";
import type { CertificateDate, Closeable, HttpAnswer, HttpFailure, HttpRequest } from "../../core/board.js";
import { ConnectionFailure } from "../../core/connection-failure.js";
import { setTimer } from "../clock.js";
import { HttpAnswerReader } from "./http-answer.js";
import { encodeRequest, parseUrl, type Target } from "./http-request.js";
import { openConnection, Transport } from "./native.js";
import { PolledSocket } from "./polled-socket.js";

/** A backlog drains over one connection, as a handshake costs seconds. No common server waits less than this. */
const KEEP_ALIVE_MS = 1500;

type Done = (result: HttpAnswer | HttpFailure) => void;

interface Exchange {
  readonly reader: HttpAnswerReader;
  readonly done: Done;
}

/** The SDK's client has no bound on a header, and throws, which restarts the chip, at an answer it does not expect. */
export class HttpClient {
  readonly #extraRoot: () => Uint8Array | undefined;
  #origin: string | undefined;
  #socket: PolledSocket | undefined;
  #idleTimer: Closeable | undefined;
  #exchange: Exchange | undefined;

  constructor(extraRoot: () => Uint8Array | undefined) {
    this.#extraRoot = extraRoot;
  }

  request(request: HttpRequest, done: Done): Closeable {
    const target = parseUrl(request.url);
    const parts = target && encodeRequest(request, target);
    if (!target || !parts) return setTimer(0, () => done("the API URL or the token is malformed"));

    if (this.#exchange || target.origin !== this.#origin || request.looksUpAnew) this.#disconnect();
    this.#idleTimer?.close();
    this.#exchange = { reader: new HttpAnswerReader(request.maxAnswerBytes, request.rangeStart !== undefined), done };
    this.#socket ??= this.#connect(target, request.certificateDate, request.looksUpAnew ?? false);
    for (const part of parts) this.#socket.write(part);
    return this.#handleOf(this.#exchange);
  }

  /** A method of its own, so that the closure does not keep the request's body alive. */
  #handleOf(exchange: Exchange): Closeable {
    return { close: () => exchange === this.#exchange && this.#disconnect() };
  }

  #connect({ host, port, isSecure, origin }: Target, date: CertificateDate, looksUpAnew: boolean): PolledSocket {
    const socket = new PolledSocket(
      isSecure
        ? openConnection(Transport.tls, host, port, looksUpAnew, date.unixS, date.isLowerBound, this.#extraRoot())
        : openConnection(Transport.tcp, host, port, looksUpAnew),
    );
    socket.listen({
      onData: (bytes) => this.#receive(bytes),
      onClose: (failure) => {
        const answer = failure === ConnectionFailure.peerLeft ? this.#exchange?.reader.end() : undefined;
        this.#finish(answer ?? failure, false);
      },
    });
    this.#origin = origin;
    return socket;
  }

  #receive(bytes: Uint8Array): void {
    const reader = this.#exchange?.reader;
    let result: HttpAnswer | HttpFailure | undefined = "an answer that nobody asked for";
    try {
      if (reader) result = reader.push(bytes);
    } catch (error) {
      result = messageOf(error);
    }
    if (result) this.#finish(result, typeof result !== "string" && reader?.isReusable === true);
  }

  #finish(result: HttpAnswer | HttpFailure, keepsConnection: boolean): void {
    const done = this.#exchange?.done;
    this.#exchange = undefined;
    if (keepsConnection) this.#idleTimer = setTimer(KEEP_ALIVE_MS, () => this.#disconnect());
    else this.#disconnect();
    done?.(result);
  }

  #disconnect(): void {
    this.#idleTimer?.close();
    this.#socket?.abort();
    this.#idleTimer = this.#socket = this.#origin = this.#exchange = undefined;
  }
}
