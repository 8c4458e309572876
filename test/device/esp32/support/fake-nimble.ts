import { bufferOf } from "./fake-crypto.js";
import type { FakeEngine } from "./fake-engine.js";

const MAX_CONNECTIONS = 3;
const MAX_ADVERTISEMENT_BYTES = 31;

interface Characteristic {
  uuid: string;
  properties: number;
  value?: ArrayBuffer;
  descriptors: { uuid: string; value: ArrayBuffer }[];
  onRead(connection: object): unknown;
  onWrite(value: ArrayBuffer, connection: object): void;
}

interface ServerOptions {
  services: { uuid: string; characteristics: Characteristic[] }[];
  onReady(): void;
  onConnect(connection: object): void;
  onDisconnect(connection: object): void;
}

/** As modules/io/ble/server/esp32. The two `close` methods, which corrupt memory there, throw here. */
export class FakeNimble {
  server: ServerOptions | undefined;
  isAdvertising = false;
  advertised: { flags: number; services: string[]; name: string } | undefined;
  readonly connections = new Set<object>();
  #isPrepared = false;
  #isReady = false;
  #wantsToAdvertise = false;

  constructor(readonly engine: FakeEngine) {}

  get characteristics() {
    return this.server?.services.find(({ uuid }) => uuid !== "1800")?.characteristics ?? [];
  }

  /** The phone's side. An access gives undefined for an ATT error. */
  connect() {
    if (!this.isAdvertising) throw new Error("nothing advertises");
    const connection = { close: unsafe };
    this.isAdvertising = false;
    this.connections.add(connection);
    this.engine.call(() => this.server?.onConnect(connection));
    this.#ensureAdvertising();
    const access = (index: number, use: (characteristic: Characteristic) => unknown) =>
      this.engine.call(() => use(this.characteristics[index] as Characteristic));
    return {
      isConnected: () => this.connections.has(connection),
      write: (index: number, bytes: Uint8Array) =>
        access(index, (it) => it.onWrite(bufferOf(bytes), connection)) && true,
      read: (index: number) => access(index, (it) => Uint8Array.from(it.onRead(connection) as Uint8Array))?.result,
      leave: () => this.#disconnect(connection),
    };
  }

  failConnection() {
    this.isAdvertising = false;
  }

  readonly natives = {
    twomes_prepare_ble: () => {
      this.#isPrepared = true;
    },
    twomes_drop_phone: (connection: object) => this.#disconnect(connection),
  };

  get modules() {
    const nimble = this;
    class GATTServer {
      static properties = { read: 2, write: 8 };
      close = unsafe;

      constructor(options: ServerOptions) {
        if (nimble.server) throw new Error("only one");
        if (!nimble.#isPrepared) throw new Error("a collection now would corrupt memory on the chip");
        nimble.server = options;
        nimble.engine.post(() => {
          nimble.#isReady = true;
          options.onReady();
        });
      }

      startAdvertising({ flags, services }: { flags: number; services: string[] }, response: { 9: Uint8Array }) {
        if (!nimble.#isReady) throw new Error("invalid adv");
        if (response[9].length + 2 > MAX_ADVERTISEMENT_BYTES) throw new RangeError("invalid byteLength");
        nimble.advertised = { flags, services, name: Buffer.from(response[9]).toString() };
        nimble.#wantsToAdvertise = true;
        nimble.#ensureAdvertising();
      }

      stopAdvertising() {
        nimble.#wantsToAdvertise = nimble.isAdvertising = false;
      }
    }
    return { "embedded:io/bluetoothle/peripheral": { GATTServer } };
  }

  #disconnect(connection: object) {
    this.engine.post(() => {
      if (!this.connections.delete(connection)) return;
      this.server?.onDisconnect(connection);
      this.#ensureAdvertising();
    });
  }

  #ensureAdvertising() {
    if (this.#wantsToAdvertise && this.connections.size < MAX_CONNECTIONS) this.isAdvertising = true;
  }
}

function unsafe() {
  throw new Error("this corrupts memory on the chip");
}
