// The functions of native/update-*.c. `Slots` says what they do.

/** Undefined unless the partition table has two slots, and one of them is running. */
export function runningSlot(this: unknown): number | undefined {
  return native("twomes_running_slot").call(this);
}

export function bootloaderVersion(this: unknown): number {
  return native("twomes_bootloader_version").call(this);
}

export function isConfirmed(this: unknown): boolean {
  return native("twomes_is_confirmed").call(this);
}

export function hashSpare(this: unknown, firstByte: number, length: number): ArrayBuffer {
  return native("twomes_hash_spare").call(this, firstByte, length);
}

export function isSigned(this: unknown, publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean {
  return native("twomes_is_signed").call(this, publicKey, message, signature);
}

export function selectSpare(this: unknown): void {
  native("twomes_select_spare").call(this);
}

export function confirmImage(this: unknown): void {
  native("twomes_confirm_image").call(this);
}

export function rejectImage(this: unknown): void {
  native("twomes_reject_image").call(this);
}
