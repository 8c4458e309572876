import type { BleConnectionListener, BlePeripheral, BleService, Closeable } from "../../device/core/board.js";
import type { VirtualClock } from "../virtual-clock.js";
import { type Advertisement, advertise } from "./advertisement.js";
import { AttServer } from "./att-server.js";

/** NimBLE's default. */
const MAX_LINKS = 3;
const CONNECTION_INTERVAL_MS = 15;

/** A phone's end of a connection. */
export interface BleLink {
  readonly isConnected: boolean;
  /** One ATT PDU each way. Rejects if the link drops before the answer is in. */
  request(pdu: Uint8Array): Promise<Uint8Array>;
  disconnect(): void;
}

export interface LinkOptions {
  /** How long a PDU travels, in virtual time. With 0, the clock need not run. */
  readonly oneWayMs?: number;
  /** Asked before each PDU in either direction. True cuts the link instead. */
  readonly dropsNow?: () => boolean;
  /** The link has ended, whichever side ended it. */
  readonly onDisconnect?: () => void;
}

interface Peripheral {
  readonly service: BleService;
  readonly advertisement: Advertisement;
  readonly accept: (connection: Closeable) => BleConnectionListener;
}

/** A board's Bluetooth: the firmware's peripheral on one side, and the air on the other. */
export class BleController implements BlePeripheral {
  readonly clock: VirtualClock;
  readonly #connections = new Set<Closeable>();
  #peripheral: Peripheral | undefined;

  constructor(clock: VirtualClock) {
    this.clock = clock;
  }

  open(service: BleService, accept: Peripheral["accept"]): Closeable {
    if (this.#peripheral) throw new Error("The BLE peripheral is already open");
    const peripheral = { service, advertisement: advertise(service), accept };
    this.#peripheral = peripheral;
    return {
      close: () => {
        if (this.#peripheral === peripheral) this.powerOff();
      },
    };
  }

  powerOff(): void {
    this.#peripheral = undefined;
    for (const connection of [...this.#connections]) connection.close();
  }

  /** Undefined while the board does not advertise. */
  get advertisement(): Advertisement | undefined {
    return this.#connections.size < MAX_LINKS ? this.#peripheral?.advertisement : undefined;
  }

  connect({ oneWayMs = CONNECTION_INTERVAL_MS, dropsNow, onDisconnect }: LinkOptions = {}): BleLink {
    if (!this.#peripheral || !this.advertisement) throw new Error("The board does not advertise");
    const connections = this.#connections;
    const connection: Closeable = {
      close() {
        if (connections.delete(connection)) onDisconnect?.();
      },
    };
    connections.add(connection);
    const firmware = this.#peripheral.accept(connection);
    const server = new AttServer(this.#peripheral.service, firmware);
    const disconnect = (): void => {
      if (!connections.has(connection)) return;
      connection.close();
      firmware.onDisconnect();
    };
    const travel = async <Result>(arrive: () => Result): Promise<Result> => {
      if (oneWayMs) await this.clock.sleep(oneWayMs);
      if (dropsNow?.()) disconnect();
      if (!connections.has(connection)) throw new Error("The BLE link is down");
      return arrive();
    };
    return {
      get isConnected() {
        return connections.has(connection);
      },
      async request(pdu) {
        const answer = await travel(() => server.respond(pdu));
        return travel(() => answer);
      },
      disconnect,
    };
  }
}
