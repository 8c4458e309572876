import { fromUtf8 } from "../../protocol/bytes.js";
import {
  ANSWER_TOO_LONG,
  BLE_SERVICE_UUID,
  characteristicUuid,
  Endpoint,
  MAX_BLE_VALUE_BYTES,
  STANDARD_ENDPOINTS,
} from "../../protocol/provisioning/endpoints.js";
import { ProvisioningError } from "./provisioning-error.js";
import type { ProvisioningTransport } from "./transport.js";
import type { Bluetooth, BluetoothCharacteristic, BluetoothServer } from "./web-bluetooth.js";

const ESP_IDF_SERVICE_UUID = "1775244d-6b43-439b-877c-060f2d9bed07";
const USER_DESCRIPTION_UUID = "00002901-0000-1000-8000-00805f9b34fb";

/** In a browser this shows the chooser, so call it straight from a click. */
export async function findBleDevice(bluetooth: Bluetooth, name: string): Promise<ProvisioningTransport> {
  let server: BluetoothServer | undefined;
  try {
    const optionalServices = [BLE_SERVICE_UUID, ESP_IDF_SERVICE_UUID];
    server = (await bluetooth.requestDevice({ filters: [{ name }], optionalServices })).gatt;
  } catch (error) {
    const isBarred = error instanceof Error && ["SecurityError", "NotAllowedError"].includes(error.name);
    throw new ProvisioningError(isBarred ? "no-bluetooth" : "device-not-found", error);
  }
  if (!server) throw new ProvisioningError("no-bluetooth");
  return new BleTransport(server);
}

class BleTransport implements ProvisioningTransport {
  readonly kind = "ble";
  readonly #server: BluetoothServer;
  #endpoints: Map<string | undefined, BluetoothCharacteristic> | undefined;

  constructor(server: BluetoothServer) {
    this.#server = server;
  }

  async exchange(endpoint: string, request: Uint8Array): Promise<Uint8Array> {
    if (!this.#endpoints || !this.#server.connected) {
      this.#endpoints = undefined;
      this.#endpoints = await this.#discover();
    }
    const characteristic = this.#endpoints.get(endpoint);
    if (!characteristic) throw new ProvisioningError("refused", `it has no endpoint ${endpoint}`);
    if (request.length > MAX_BLE_VALUE_BYTES) throw new ProvisioningError("too-long", `the request to ${endpoint}`);
    try {
      // A copy, because the `webbluetooth` package sends the whole buffer behind a view.
      await characteristic.writeValueWithResponse(new Uint8Array(request));
    } catch (error) {
      // On a link that is gone, or a handshake's refusal, the caller tries again.
      if (!this.#server.connected || endpoint === Endpoint.session) throw error;
      const reason = await characteristic
        .readValue()
        .then(bytesOf)
        .then(fromUtf8, () => undefined);
      if (reason === ANSWER_TOO_LONG) throw new ProvisioningError("too-long", `the answer of ${endpoint}`);
      throw this.#server.connected && !STANDARD_ENDPOINTS.includes(endpoint)
        ? new ProvisioningError("refused", error)
        : error;
    }
    return bytesOf(await characteristic.readValue());
  }

  disconnect(): void {
    this.#endpoints = undefined;
    this.#server.disconnect();
  }

  async #discover(): Promise<Map<string | undefined, BluetoothCharacteristic>> {
    if (!this.#server.connected) await this.#server.connect();
    const services = await this.#server.getPrimaryServices();
    const service = services.find(({ uuid }) => uuid === BLE_SERVICE_UUID || uuid === ESP_IDF_SERVICE_UUID);
    if (!service) throw new Error("it has no provisioning service");
    const endpoints = new Map<string | undefined, BluetoothCharacteristic>();
    // In turn: Android runs one Bluetooth operation at a time.
    for (const characteristic of await service.getCharacteristics()) {
      endpoints.set(await endpointOf(characteristic, service.uuid), characteristic);
    }
    return endpoints;
  }
}

async function endpointOf(characteristic: BluetoothCharacteristic, serviceUuid: string): Promise<string | undefined> {
  try {
    const descriptor = await characteristic.getDescriptor(USER_DESCRIPTION_UUID);
    return fromUtf8(bytesOf(await descriptor.readValue()));
  } catch {
    // Not every Bluetooth stack shows descriptors.
    return STANDARD_ENDPOINTS.find((_, index) => characteristicUuid(serviceUuid, index) === characteristic.uuid);
  }
}

function bytesOf(view: DataView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
}
