import { TwomesError } from "../../protocol/errors.js";
import { printable } from "../../protocol/printable.js";

export type FlashErrorCode =
  | "no-port"
  | "no-permission"
  | "port-busy"
  | "unplugged"
  | "wrong-boot-mode"
  | "silent-chip"
  /** The chip answered at first, then wrongly or no more. A lower speed may help. */
  | "bad-link"
  | "wrong-chip"
  | "locked-chip"
  | "no-flash"
  | "no-firmware"
  | "bad-firmware"
  | "bad-file"
  | "has-identity"
  | "bad-identity"
  | "bad-setting"
  | "measures-nothing"
  | "no-nvs"
  | "journal-moves"
  | "journal-without-owner"
  | "not-verified"
  | "no-boot"
  | "not-registered";

export class FlashError extends TwomesError<FlashErrorCode> {
  /** The message may quote what a board holds or has printed. */
  constructor(code: FlashErrorCode, message: string, options?: ErrorOptions) {
    super(code, printable(message), options);
  }
}

export function isFlashError(error: unknown, code: FlashErrorCode): error is FlashError {
  return error instanceof FlashError && error.code === code;
}
