declare module "wifi" {
  const WiFi: {
    readonly Mode: { readonly station: 1 };
    mode: number;
    accessPoint(options: { ssid: string; password?: string }): void;
  };
  export default WiFi;
}

declare module "embedded:io/bluetoothle/peripheral" {
  interface Characteristic {
    uuid: string;
    properties?: number;
    value?: ArrayBuffer;
    descriptors?: { uuid: string; value: ArrayBuffer }[];
    onRead?(connection: object): Uint8Array;
    onWrite?(value: ArrayBuffer, connection: object): void;
  }

  export class GATTServer {
    static readonly properties: { read: number; write: number };
    constructor(options: {
      mtu: number;
      services: { uuid: string; characteristics: Characteristic[] }[];
      onReady(): void;
      onConnect(connection: object): void;
      onDisconnect(connection: object): void;
    });
    startAdvertising(
      advertisement: { flags: number; services: string[] },
      scanResponse: Record<number, Uint8Array>,
    ): void;
    stopAdvertising(): void;
  }
}
