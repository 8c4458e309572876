import type { ResetReason } from "../../protocol/api/device-report.js";
import type { NvsReader } from "../../protocol/nvs-keys.js";
import type { Internet } from "./internet.js";
import type { Meters } from "./meters/meter.js";
import type { AccessPoint, BlePeripheral, Wifi } from "./network/radios.js";
import type { Slots } from "./update/slots.js";

export type * from "./internet.js";
export type * from "./network/radios.js";

/**
 * Everything the firmware is handed. The chip, the XS tests and the simulator each supply one.
 *
 * A board makes no decisions and sets no deadlines: any callback may never come, and the core bounds each wait.
 * No callback is made from inside the call that asked for it, nor after a `close`.
 */
export interface Board {
  /** The Wi-Fi station's address, six bytes. */
  readonly mac: Uint8Array;
  readonly firmware: FirmwareBuild;
  /** Why this boot began. `restart` is the call below; an uncaught exception is a `crash`. */
  readonly resetReason?: ResetReason;
  readonly rtc?: Rtc;
  readonly clock: Clock;
  readonly crypto: Crypto;
  readonly nvs: Nvs;
  readonly journalFlash: Flash;
  readonly slots?: Slots;
  readonly wifi: Wifi;
  readonly accessPoint: AccessPoint;
  readonly ble: BlePeripheral;
  readonly internet: Internet;
  readonly serial: Serial;
  readonly panel: Panel;
  readonly meters?: Meters;
  heap?(): Heap;
  /** The board restarts when this has not been called for `WATCHDOG_TIMEOUT_MS`. */
  feedWatchdog(): void;
  restart(): void;
}

export const WATCHDOG_TIMEOUT_MS = 900_000;

export interface FirmwareBuild {
  readonly version: string;
  /** Today is no earlier than this. */
  readonly builtAtUnixS: number;
}

/** The chip's own heap, which TLS and Wi-Fi draw on. */
export interface Heap {
  readonly freeBytes: number;
  /** Since the last reset. */
  readonly lowestFreeBytes: number;
}

export const RTC_MEMORY_BYTES = 32;

/** What outlasts a restart, a crash and the watchdog, but not a loss of power. */
export interface Rtc {
  /**
   * Milliseconds from any start. It never wraps, keeps to the crystal, and goes on through a reset, which may put it
   * off by a tenth of a second.
   */
  timerMs(): number;
  /** The bytes that were last written, in this boot or before. Undefined unless the timer has run on ever since. */
  read(): Uint8Array | undefined;
  /** Takes `RTC_MEMORY_BYTES` bytes. */
  write(bytes: Uint8Array): void;
}

export interface Closeable {
  close(): void;
}

export interface Clock {
  /** Milliseconds as a signed 32-bit count: negative after 24.9 days, round again after 49.7. */
  ticksMs(): number;
  /** Calls back once. Closing a timer that has fired is harmless. */
  setTimer(delayMs: number, callback: () => void): Closeable;
}

export interface Crypto {
  randomBytes(length: number): Uint8Array;
  sha256(...parts: Uint8Array[]): Uint8Array;
  sha512(...parts: Uint8Array[]): Uint8Array;
  /** Gives the function that encrypts one 16-byte block under this key. */
  aesEncryptor(key: Uint8Array): (block: Uint8Array) => Uint8Array;
  /** AES-GCM with a 12-byte nonce. The 16-byte tag follows the ciphertext. */
  sealGcm(key: Uint8Array, nonce: Uint8Array, plain: Uint8Array): Uint8Array;
  /** Gives undefined if the tag is wrong. */
  openGcm(key: Uint8Array, nonce: Uint8Array, sealed: Uint8Array): Uint8Array | undefined;
  /** The modulus is odd. */
  modPow(base: bigint, exponent: bigint, modulus: bigint): bigint;
}

/** The firmware's NVS namespace. A power cut during a write leaves the old value or the new one. A write may throw. */
export interface Nvs extends NvsReader {
  setString(key: string, value: string): void;
  setUint32(key: string, value: number): void;
  setBlob(key: string, value: Uint8Array): void;
  /** Deleting an absent key is harmless. */
  delete(key: string): void;
}

/** Raw NOR flash: a write only clears bits, and an erase sets a whole sector to 0xFF. Either may throw. */
export interface Flash {
  readonly sectorBytes: number;
  readonly sectorCount: number;
  read(offset: number, length: number): Uint8Array;
  write(offset: number, bytes: Uint8Array): void;
  eraseSector(sector: number): void;
}

export interface Serial {
  writeLine(line: string): void;
  /** Bytes come in pieces of any size. */
  listen(onData: (bytes: Uint8Array) => void): void;
}

export interface Panel {
  /** Absent on a board without an LED. */
  setLed?(isLit: boolean): void;
  watchButton(onChange: (isPressed: boolean) => void): void;
}
