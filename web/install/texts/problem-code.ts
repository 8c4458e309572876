import type { ApiErrorCode } from "../../../client/api/api-error.js";
import type { InstallErrorCode } from "../../../client/install-error.js";
import type { ProvisioningErrorCode } from "../../../client/provisioning/provisioning-error.js";

type PageErrorCode =
  | "bad-name"
  | "no-code"
  | "bad-sticker"
  | "several-stickers"
  | "no-qr-code"
  | "not-a-photo"
  | "no-camera"
  | "no-decoder"
  | "no-passphrase";

/** These have a screen of their own. */
type ScreenCode = "device-taken" | "no-heartbeat" | "signed-out";

/** A code that the client gains is a type error here until both languages have words for it. */
export type ProblemCode =
  | PageErrorCode
  | ProvisioningErrorCode
  | Exclude<InstallErrorCode, ScreenCode>
  | Extract<ApiErrorCode, "unreachable" | "not-twomes" | "rate-limited" | "unavailable">;
