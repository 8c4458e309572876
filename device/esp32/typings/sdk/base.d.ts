declare module "mc/config" {
  const config: { version: string; builtAtUnixS: number; sensorsModule?: string; country?: string };
  export default config;
}

declare module "time" {
  const Time: { readonly ticks: number };
  export default Time;
}

declare module "timer" {
  export default class Timer {
    private constructor();
    static set(callback: () => void, delayMs: number): Timer;
    static repeat(callback: () => void, intervalMs: number): Timer;
    static schedule(timer: Timer, delayMs: number): void;
    static clear(timer: Timer): void;
    static delay(delayMs: number): void;
  }
}

declare module "embedded:storage/key-value" {
  export type StorageFormat = "buffer" | "string" | "uint32";

  const KeyValue: {
    open(options: { path: string }): {
      format: StorageFormat;
      read(key: string): unknown;
      write(key: string, value: Uint8Array | string | number): void;
      delete(key: string): void;
    };
  };
  export default KeyValue;
}

declare module "embedded:storage/flash" {
  const FlashStorage: {
    open(options: { path: string }): {
      status(): { blockLength: number; blocks: number };
      read(length: number, offset: number): ArrayBuffer;
      write(bytes: Uint8Array, offset: number): void;
      eraseBlock(start: number, end: number): void;
    };
  };
  export default FlashStorage;
}

declare module "embedded:io/digital" {
  export default class Digital {
    static readonly InputPullUp: number;
    static readonly Output: number;
    static readonly Rising: number;
    static readonly Falling: number;
    constructor(options: { pin: number; mode: number; edge?: number; onReadable?: () => void });
    read(): 0 | 1;
    write(level: 0 | 1): void;
  }
}

declare module "embedded:io/i2c" {
  export default class I2C {
    constructor(options: { data: number; clock: number; hz: number; address: number });
    read(into: Uint8Array): number;
    write(bytes: Uint8Array): void;
  }
}
