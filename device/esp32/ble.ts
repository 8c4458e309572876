import { GATTServer } from "embedded:io/bluetoothle/peripheral";
import Timer from "timer";
import type { BleConnectionListener, BlePeripheral, BleService, Closeable } from "../core/board.js";
import { ATT_ERROR } from "./faults.js";

// The functions of native/ble.c. They are here so that a build without this module needs neither.

/** Call it directly before the SDK's GATT server is made. */
function prepareBle(this: unknown): void {
  native("twomes_prepare_ble").call(this);
}

/** Takes a connection of the SDK's GATT server. Its `onDisconnect` follows. */
function dropPhone(this: unknown, connection: object): void {
  native("twomes_drop_phone").call(this, connection);
}

const MTU = 512;
/** General discoverable, and no classic Bluetooth. */
const ADVERTISING_FLAGS = 0x06;
/** What a scan response of 31 bytes has room for. */
const MAX_NAME_BYTES = 29;
/** NimBLE stops advertising at a connection that then fails, and the SDK does not start it again. */
const ADVERTISE_AGAIN_MS = 3000;

/** The SDK's object for one phone. Its `close` is not to be used: see native/ble.c. */
type Connection = object;

interface Opening {
  readonly service: BleService;
  readonly accept: (connection: Closeable) => BleConnectionListener;
  readonly timer: Timer;
}

/**
 * The SDK allows one server, and its `close` frees records that NimBLE still points to. So the server is made at the
 * first `open` and kept: closing only stops advertising and drops the phones.
 */
class Ble implements BlePeripheral {
  #server: GATTServer | undefined;
  #isReady = false;
  #opening: Opening | undefined;
  readonly #phones = new Map<Connection, BleConnectionListener>();

  open(service: BleService, accept: Opening["accept"]): Closeable {
    const opening = { service, accept, timer: Timer.repeat(() => this.#advertise(), ADVERTISE_AGAIN_MS) };
    this.#opening = opening;
    this.#server ??= this.#createServer(service);
    this.#advertise();
    return { close: () => this.#close(opening) };
  }

  #close(opening: Opening): void {
    if (opening !== this.#opening) return;
    this.#opening = undefined;
    Timer.clear(opening.timer);
    // First, for the SDK resumes advertising at each disconnect unless it has been told to stop.
    if (this.#isReady) this.#server?.stopAdvertising();
    for (const connection of this.#phones.keys()) dropPhone(connection);
    this.#phones.clear();
  }

  #advertise(): void {
    if (!this.#isReady || !this.#opening) return;
    const { uuid, deviceName } = this.#opening.service;
    // By its type number, 9, a name goes as bytes and so can be cut to fit.
    const name = new Uint8Array(ArrayBuffer.fromString(deviceName)).subarray(0, MAX_NAME_BYTES);
    try {
      this.#server?.startAdvertising({ flags: ADVERTISING_FLAGS, services: [uuid] }, { 9: name });
    } catch {
      // The stack is resetting. The timer tries again.
    }
  }

  #createServer({ uuid, characteristics, deviceName }: BleService): GATTServer {
    const { read, write } = GATTServer.properties;
    const options: ConstructorParameters<typeof GATTServer>[0] = {
      mtu: MTU,
      services: [
        // An iPhone remembers this name, and would list the device as "nimble" at a second try.
        { uuid: "1800", characteristics: [{ uuid: "2a00", value: ArrayBuffer.fromString(deviceName) }] },
        {
          uuid,
          characteristics: characteristics.map(({ uuid, description }, index) => ({
            uuid,
            properties: read | write,
            descriptors: [{ uuid: "2901", value: ArrayBuffer.fromString(description) }],
            onRead: (connection) => this.#serve(connection, (phone) => phone.onRead(index)),
            onWrite: (value, connection) =>
              this.#serve(connection, (phone) => phone.onWrite(index, new Uint8Array(value))),
          })),
        },
      ],
      onReady: () => {
        this.#isReady = true;
        this.#advertise();
      },
      onConnect: (connection) => this.#greet(connection),
      onDisconnect: (connection) => {
        const phone = this.#phones.get(connection);
        this.#phones.delete(connection);
        phone?.onDisconnect();
      },
    };
    prepareBle();
    return new GATTServer(options);
  }

  #greet(connection: Connection): void {
    let isDropped = false;
    const close = () => {
      if (!isDropped) dropPhone(connection);
      isDropped = true;
      this.#phones.delete(connection);
    };
    const phone = this.#opening?.accept({ close });
    if (phone && this.#opening && !isDropped) this.#phones.set(connection, phone);
    else close();
  }

  #serve<Answer>(connection: Connection, ask: (phone: BleConnectionListener) => Answer): Answer {
    const phone = this.#phones.get(connection);
    try {
      if (phone) return ask(phone);
    } catch {
      // Refused, like a phone that has been dropped.
    }
    throw ATT_ERROR;
  }
}

export default function openBle(): BlePeripheral {
  return new Ble();
}
