declare module "wifi" {
  const WiFi: {
    readonly Mode: { readonly station: 1 };
    mode: number;
    accessPoint(options: { ssid: string; password?: string }): void;
  };
  export default WiFi;
}

declare module "net" {
  const Net: { resolve(host: string, done: (host: string, address?: string) => void): void };
  export default Net;
}

declare module "embedded:io/socket/tcp" {
  interface Options {
    nodelay: boolean;
    onReadable(bytes: number): void;
    onWritable(bytes: number): void;
    onError(): void;
  }

  export default class TCP {
    constructor(options: Options & ({ address: string; port: number } | { from: TCP }));
    readonly remoteAddress: string | undefined;
    read(length: number): ArrayBuffer | number;
    write(bytes: Uint8Array): void;
    close(): void;
  }
}

declare module "embedded:io/socket/listener" {
  import type TCP from "embedded:io/socket/tcp";

  export default class Listener {
    constructor(options: { port: number; onReadable(connections: number): void });
    read(): TCP | undefined;
  }
}

declare module "embedded:io/socket/udp" {
  export default class UDP {
    constructor(options: { onReadable(packets: number): void });
    read(): ArrayBuffer;
    write(bytes: Uint8Array, address: string, port: number): void;
  }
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
