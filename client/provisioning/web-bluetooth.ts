// The part of Web Bluetooth that provisioning uses. Browsers, the `webbluetooth` package and the simulator all have it.

export interface DeviceRequest {
  filters: { name: string }[];
  optionalServices: string[];
}

export interface Bluetooth {
  requestDevice(request: DeviceRequest): Promise<BluetoothDevice>;
}

export interface BluetoothDevice {
  readonly gatt?: BluetoothServer | undefined;
}

export interface BluetoothServer {
  readonly connected: boolean;
  connect(): Promise<unknown>;
  disconnect(): void;
  getPrimaryServices(): Promise<BluetoothService[]>;
}

export interface BluetoothService {
  readonly uuid: string;
  getCharacteristics(): Promise<BluetoothCharacteristic[]>;
}

export interface BluetoothCharacteristic {
  readonly uuid: string;
  getDescriptor(uuid: string): Promise<{ readValue(): Promise<DataView> }>;
  readValue(): Promise<DataView>;
  writeValueWithResponse(value: Uint8Array<ArrayBuffer>): Promise<void>;
}
