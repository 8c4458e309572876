import { Duplex } from "node:stream";
import { bufferOf } from "./fake-crypto.js";
import type { FakeEngine } from "./fake-engine.js";

const SEND_BUFFER_BYTES = 1436;

interface TcpOptions {
  address?: string;
  port?: number;
  from?: FakeTcp;
  onReadable?(count: number): void;
  onWritable?(count: number): void;
  onError?(): void;
}

/** One connection, in memory, as modules/io/socket/lwip/tcp.c. `peer` is its far end. */
export class FakeTcp {
  readonly peer: Duplex;
  options: TcpOptions = {};
  isClosed = false;
  /** Until this is false again, the peer acknowledges nothing. */
  isStalled = false;
  #roomBytes = 0;
  #unread = Buffer.alloc(0);
  #hasFailed = false;

  constructor(
    readonly sockets: FakeSockets,
    readonly remoteAddress?: string,
  ) {
    const fail = (done: () => void) => {
      this.#later(() => {
        this.#hasFailed = true;
        this.options.onError?.();
      });
      done();
    };
    this.peer = new Duplex({
      read: () => undefined,
      write: (bytes: Buffer, _encoding, done) => {
        for (let offset = 0; offset < bytes.length; offset += sockets.pieceBytes) {
          this.#later(() => {
            this.#unread = Buffer.concat([this.#unread, bytes.subarray(offset, offset + sockets.pieceBytes)]);
            this.options.onReadable?.(this.#unread.length);
          });
        }
        done();
      },
      final: fail,
      destroy: (_error, done) => fail(() => done(null)),
    });
  }

  acknowledge() {
    this.#later(() => {
      if (this.isStalled || this.#hasFailed) return;
      this.#roomBytes = SEND_BUFFER_BYTES;
      this.options.onWritable?.(this.#roomBytes);
    });
  }

  read(count: number) {
    if (this.isClosed || count <= 0 || count > this.#unread.length) throw new Error("invalid");
    const bytes = this.#unread.subarray(0, count);
    this.#unread = this.#unread.subarray(count);
    return bufferOf(bytes);
  }

  write(bytes: Uint8Array) {
    if (this.isClosed || this.#hasFailed) throw new Error("not ready");
    if (bytes.length > this.#roomBytes) throw new Error("would block");
    this.#roomBytes -= bytes.length;
    const copy = Buffer.from(bytes);
    setImmediate(() => this.peer.push(copy));
    this.acknowledge();
  }

  close() {
    if (!this.isClosed) setImmediate(() => this.peer.push(null));
    this.isClosed = true;
  }

  #later(callback: () => void) {
    setImmediate(() => this.isClosed || this.sockets.engine.call(callback));
  }
}

/** lwIP and the far side of it. Nothing here opens a real socket. */
export class FakeSockets {
  readonly connections: FakeTcp[] = [];
  readonly lookups: string[] = [];
  readonly openUdp = new Set<object>();
  pieceBytes = 1436;
  hasNetwork = true;
  listener: { port: number; onReadable(count: number): void } | undefined;
  onConnection = (peer: Duplex, _port?: number): void => void peer.destroy();
  onDatagram = (_packet: Buffer, _port: number): Buffer[] => [];
  readonly #pending: FakeTcp[] = [];

  constructor(readonly engine: FakeEngine) {}

  /** A client connects to the chip's listener. */
  connectFrom(address: string) {
    const tcp = new FakeTcp(this, address);
    this.#pending.push(tcp);
    this.engine.call(() => this.listener?.onReadable(this.#pending.length));
    return tcp;
  }

  get modules() {
    const sockets = this;
    function TCP(options: TcpOptions) {
      if (!sockets.hasNetwork) throw new Error("no network");
      const tcp = options.from ?? new FakeTcp(sockets);
      tcp.options = options;
      tcp.acknowledge();
      sockets.connections.push(tcp);
      if (!options.from) sockets.onConnection(tcp.peer, options.port);
      return tcp;
    }
    function Listener(options: FakeSockets["listener"]) {
      if (sockets.listener) throw new Error("socket bind");
      sockets.listener = options;
      const close = () => {
        sockets.listener = undefined;
      };
      return { read: () => sockets.#pending.shift(), close };
    }
    function UDP({ onReadable }: { onReadable(count: number): void }) {
      const packets: Buffer[] = [];
      const udp = {
        write(bytes: Uint8Array, _address: string, port: number) {
          if (!sockets.hasNetwork) throw new Error("UDP send failed");
          packets.push(...sockets.onDatagram(Buffer.from(bytes), port));
          const deliver = () => sockets.openUdp.has(udp) && packets.length && onReadable(packets.length);
          sockets.engine.clock.schedule(100, () => sockets.engine.call(deliver));
        },
        read: () => bufferOf(packets.shift() as Buffer),
        close: () => sockets.openUdp.delete(udp),
      };
      sockets.openUdp.add(udp);
      return udp;
    }
    const resolve = (host: string, done: (host: string, address?: string) => void) => {
      this.lookups.push(host);
      this.engine.post(() => done(host, /\.test$|^[\d.]+$/.test(host) ? "192.0.2.1" : undefined));
    };
    return {
      net: { default: { resolve } },
      "embedded:io/socket/tcp": { default: TCP },
      "embedded:io/socket/listener": { default: Listener },
      "embedded:io/socket/udp": { default: UDP },
    };
  }
}
