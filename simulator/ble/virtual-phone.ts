import type {
  Bluetooth,
  BluetoothCharacteristic,
  BluetoothDevice,
  BluetoothServer,
  BluetoothService,
  DeviceRequest,
} from "../../client/provisioning/web-bluetooth.js";
import { readAdvertisement } from "./advertisement.js";
import { DEFAULT_MTU } from "./att.js";
import type { BleController, LinkOptions } from "./ble-controller.js";
import { type GattAttribute, type GattCharacteristic, GattClient, type GattService } from "./gatt-client.js";

const ANDROID_MTU = 512;
const ADVERTISING_INTERVAL_MS = 160;
const SEARCH_MS = 10_000;

export interface PhoneOptions extends LinkOptions {
  readonly mtu?: number;
}

/** `navigator.bluetooth` for a phone that is near one board. It waits on the board's virtual clock. */
export class VirtualPhone implements Bluetooth {
  readonly #board: BleController;
  readonly #options: PhoneOptions;

  constructor(board: BleController, options: PhoneOptions = {}) {
    this.#board = board;
    this.#options = options;
  }

  async requestDevice({ filters, optionalServices }: DeviceRequest): Promise<BluetoothDevice> {
    for (let searchedMs = 0; searchedMs < SEARCH_MS; searchedMs += ADVERTISING_INTERVAL_MS) {
      const { advertisement } = this.#board;
      const name = advertisement && readAdvertisement(advertisement).name;
      if (filters.some((filter) => filter.name === name)) {
        return { gatt: new VirtualServer(this.#board, this.#options, optionalServices) };
      }
      await this.#board.clock.sleep(ADVERTISING_INTERVAL_MS);
    }
    throw new DOMException("No such device is near", "NotFoundError");
  }
}

class VirtualServer implements BluetoothServer {
  readonly #board: BleController;
  readonly #options: PhoneOptions;
  readonly #allowedServices: readonly string[];
  #client: GattClient | undefined;

  constructor(board: BleController, options: PhoneOptions, allowedServices: readonly string[]) {
    this.#board = board;
    this.#options = options;
    this.#allowedServices = allowedServices;
  }

  get connected(): boolean {
    return this.#client?.link.isConnected ?? false;
  }

  async connect(): Promise<BluetoothServer> {
    if (this.connected) return this;
    const { mtu = ANDROID_MTU } = this.#options;
    this.#client = new GattClient(this.#board.connect(this.#options));
    if (mtu > DEFAULT_MTU) await this.#client.exchangeMtu(mtu);
    return this;
  }

  disconnect(): void {
    this.#client?.link.disconnect();
  }

  async getPrimaryServices(): Promise<BluetoothService[]> {
    const client = this.#client;
    if (!client) throw new DOMException("Not connected", "NetworkError");
    const services = (await client.discover()).filter(({ uuid }) => this.#allowedServices.includes(uuid));
    return services.map((service) => asService(client, service));
  }
}

function asService(client: GattClient, { uuid, characteristics }: GattService): BluetoothService {
  return { uuid, getCharacteristics: async () => characteristics.map((each) => asCharacteristic(client, each)) };
}

function asCharacteristic(client: GattClient, characteristic: GattCharacteristic): BluetoothCharacteristic {
  const readable = ({ handle }: GattAttribute) => ({
    readValue: async () => new DataView(new Uint8Array(await client.read(handle)).buffer),
  });
  return {
    ...readable(characteristic),
    uuid: characteristic.uuid,
    writeValueWithResponse: (value) => client.write(characteristic.handle, value),
    async getDescriptor(uuid) {
      const descriptor = characteristic.descriptors.find((candidate) => candidate.uuid === uuid);
      if (!descriptor) throw new DOMException("No such descriptor", "NotFoundError");
      return readable(descriptor);
    },
  };
}
