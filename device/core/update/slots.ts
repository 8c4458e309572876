import type { Flash } from "../board.js";

/** The two app slots and the bootloader's choice between them. What changes flash may throw. */
export interface Slots {
  /** As in a firmware folder: esp32, esp32s3 or esp32c3. */
  readonly chip: string;
  /** It is no real chip, so it can run a stand-in. */
  readonly isVirtual: boolean;
  /** From the bootloader's descriptor, or 0 if it has none. */
  readonly bootloaderVersion: number;
  /** 0 or 1. */
  readonly running: number;
  /** The slot that is not running. */
  readonly spare: Flash;
  /** Whether otadata calls the running image valid. */
  isConfirmed(): boolean;
  /** The SHA-256 of the spare slot's first `length` bytes, with `firstByte` in place of the first. */
  hashSpare(firstByte: number, length: number): Uint8Array;
  /** ECDSA on P-256 with SHA-256. The key is an uncompressed point; the signature is r, then s. */
  isSigned(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean;
  /** Gives the spare slot one boot, at the next reset. Throws if the bootloader would not take its image. */
  selectSpare(): void;
  /** Makes the running image the one to boot from now on. */
  confirm(): void;
  /** Makes the spare slot the one to boot again, without restarting. Throws if there is no sound image to go back to. */
  reject(): void;
}
