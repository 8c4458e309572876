import { messageOf } from "../../../protocol/errors.js";
import type { CertificateDate, Closeable, HttpAnswer, HttpFailure, HttpRequest, Socket } from "../../core/board.js";
import { setTimer } from "../clock.js";
import { TcpSocket } from "../tcp-socket.js";
import { ChainVerifier } from "../tls/chain.js";
import { TlsSocket } from "../tls/tls-socket.js";
import { HttpAnswerReader } from "./http-answer.js";
import { encodeRequest, parseUrl, type Target } from "./http-request.js";
import { resolve } from "./resolve.js";

/** A backlog drains over one connection, as a handshake costs seconds. No common server waits less than this. */
const KEEP_ALIVE_MS = 1500;

type Done = (result: HttpAnswer | HttpFailure) => void;

interface Exchange {
  readonly reader: HttpAnswerReader;
  readonly done: Done;
}

/** The SDK's client has no bound on a header, and throws, which restarts the chip, at an answer it does not expect. */
export class HttpClient {
  readonly #verifier: ChainVerifier;
  #origin: string | undefined;
  #socket: Socket | undefined;
  /** The DNS lookup, or the end of an idle connection. */
  #wait: Closeable | undefined;
  #exchange: Exchange | undefined;

  constructor(extraRoot: () => Uint8Array | undefined) {
    this.#verifier = new ChainVerifier(extraRoot);
  }

  request(request: HttpRequest, done: Done): Closeable {
    const target = parseUrl(request.url);
    const bytes = target && encodeRequest(request, target);
    if (!target || !bytes) return setTimer(0, () => done("the API URL or the token is malformed"));

    if (this.#exchange || target.origin !== this.#origin) this.#disconnect();
    this.#wait?.close();
    this.#exchange = { reader: new HttpAnswerReader(request.maxAnswerBytes), done };
    if (this.#socket) this.#socket.write(bytes);
    else this.#connect(target, request.certificateDate, bytes);
    return this.#handleOf(this.#exchange);
  }

  /** A method of its own, so that the closure does not keep the request's body alive. */
  #handleOf(exchange: Exchange): Closeable {
    return { close: () => exchange === this.#exchange && this.#disconnect() };
  }

  #connect({ host, port, isSecure, origin }: Target, date: CertificateDate, firstRequest: Uint8Array): void {
    const listener = {
      onData: (bytes: Uint8Array) => this.#receive(bytes),
      onClose: (failure?: string) => {
        const answer = failure ? undefined : this.#exchange?.reader.end();
        this.#finish(answer ?? failure ?? `no answer from ${host}`, false);
      },
    };
    const verify = (chain: Uint8Array[]) => this.#verifier.verify(chain, host, date);
    const open = (address: string) => {
      const tcp = new TcpSocket({ address, port });
      const tls = isSecure ? new TlsSocket(tcp, host, verify, listener) : undefined;
      tcp.listen(tls ?? listener);
      this.#origin = origin;
      this.#socket = tls ?? tcp;
      this.#socket.write(firstRequest);
    };
    this.#wait = resolve(host, open, listener.onClose);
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
    if (keepsConnection) this.#wait = setTimer(KEEP_ALIVE_MS, () => this.#disconnect());
    else this.#disconnect();
    done?.(result);
  }

  #disconnect(): void {
    this.#wait?.close();
    this.#socket?.close();
    this.#wait = this.#socket = this.#origin = this.#exchange = undefined;
  }
}
