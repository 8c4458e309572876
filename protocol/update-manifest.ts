import { toHex } from "./bytes.js";

// What the lab signs, and where a device keeps what it knows of updates. See docs/reference/updates.md.

export const MANIFEST_FORMAT = 1;
/** ECDSA on P-256 with SHA-256: r, then s. In a signed manifest it comes first, and covers all that follows. */
export const SIGNATURE_BYTES = 64;
export const MAX_SIGNED_MANIFEST_BYTES = 1024;
/** `CONFIG_BOOTLOADER_PROJECT_VER` of the first bootloader that checks images and rolls back. */
export const ROLLBACK_BOOTLOADER_VERSION = 2;

/** As JSON, in UTF-8. */
export interface UpdateManifest {
  readonly format: typeof MANIFEST_FORMAT;
  /** Only ever rises. */
  readonly release: number;
  readonly version: string;
  readonly chip: string;
  /** A stand-in, which only a virtual board can run. */
  readonly virtual: boolean;
  /** Empty for every device type. */
  readonly types: readonly string[];
  /** Properties that the image no longer measures, on purpose. */
  readonly without: readonly string[];
  readonly size: number;
  /** Lower-case hex. */
  readonly sha256: string;
}

export const UpdateKey = Object.freeze({
  /** blob: the lab's public key, as an uncompressed point of 65 bytes */
  publicKey: "update_key",
  /** u32: only a release with a higher number is started on */
  floor: "update_floor",
  /** string: the attempt at the newest accepted release, as JSON */
  attempt: "update_attempt",
});

/** Tells keys apart, and proves nothing. */
export function keyIdOf(publicKey: Uint8Array): string {
  return toHex(publicKey.subarray(1, 5));
}
