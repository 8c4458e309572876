// This folder stands in for the SDK's typings where no SDK is installed, and holds only what the firmware uses.
// `twomes build --check` reads the SDK's own instead.

declare function native(name: string): { call<Result>(self: unknown, ...args: unknown[]): Result };

interface ObjectConstructor {
  freeze<Value>(value: Value, isDeep: true): Readonly<Value>;
}

interface StringConstructor {
  fromArrayBuffer(utf8: ArrayBuffer): string;
}

interface ArrayBufferConstructor {
  fromString(text: string): ArrayBuffer;
  fromBigInt(value: bigint): ArrayBuffer;
}

interface ArrayBuffer {
  concat(...buffers: ArrayBuffer[]): ArrayBuffer;
}

interface Uint8ArrayConstructor {
  fromBase64(text: string): Uint8Array;
}

interface BigIntConstructor {
  fromArrayBuffer(bigEndian: ArrayBuffer): bigint;
}
