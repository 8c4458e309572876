import type { ChipFacts } from "./chip/identify.js";
import type { IdentityOrigin } from "./identity/choose-identity.js";

export type FlashEvent =
  | { kind: "connecting" }
  | { kind: "connected"; chip: ChipFacts }
  | { kind: "slower"; baud: number; reason: string }
  | { kind: "identity"; name: string; origin: IdentityOrigin }
  /** What the flash holds already is not counted. */
  | { kind: "writing"; writtenBytes: number; totalBytes: number }
  | { kind: "verified"; writtenBytes: number; skippedBytes: number }
  /** The port cannot reset the board, so somebody must. */
  | { kind: "press-reset" }
  /** A line from the board while it starts, as it came. */
  | { kind: "console"; line: string }
  | { kind: "booted"; firmwareVersion: string }
  | { kind: "registered"; url: string }
  | { kind: "warning"; message: string };

export type FlashListener = (event: FlashEvent) => void;
